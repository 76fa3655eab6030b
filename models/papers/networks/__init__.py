"""What the PyTorch networks share: the trainer, its checkpoints, layers and export."""
