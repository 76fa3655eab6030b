"""Stand-ins for the hardware, written from the makers' protocols. They import none of our code."""
