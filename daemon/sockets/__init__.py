"""What the daemon listens and speaks on."""
