"""Rebuilding the shipped weights from public recordings. Needs PyTorch."""
