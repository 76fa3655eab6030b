"""The default recogniser: a pretrained network that compares the signal with a calibration."""
