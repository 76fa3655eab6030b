"""The comparison of all architectures on public recordings."""
