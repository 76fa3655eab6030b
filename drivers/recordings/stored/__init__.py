"""The formats that gestured writes, and reads back whole: MCAP, CSV and NumPy."""
