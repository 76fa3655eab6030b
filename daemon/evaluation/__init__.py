"""Judging an architecture or a model on labelled recordings."""
