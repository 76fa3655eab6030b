"""Subscribers that pass gestures on to programs which do not speak ZeroMQ."""
