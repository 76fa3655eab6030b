"""The systems of the five papers, and their baselines."""
