"""Samples in, messages out: synchronous, causal and free of I/O."""
