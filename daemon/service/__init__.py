"""The daemon: devices, sockets and their life cycle."""
