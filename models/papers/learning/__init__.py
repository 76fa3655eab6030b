"""From recordings to a checked model file, for any window classifier. No PyTorch here."""
