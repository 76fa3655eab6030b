"""Causal signal processing that training and live use share."""
