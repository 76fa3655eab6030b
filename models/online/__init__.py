"""What runs at each step of a stream."""
