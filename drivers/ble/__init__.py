"""Bluetooth Low Energy through the computer's own adapter, with bleak."""
