"""Finding out why a band does not work: first the computer, then the link, then the signal."""
