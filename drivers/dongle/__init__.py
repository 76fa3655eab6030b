"""The Myo's own dongle, a Bluegiga BLED112, through pyomyo."""
