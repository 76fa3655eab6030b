"""From filtered samples to gestures: models, their files and their training."""
