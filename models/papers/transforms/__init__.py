"""The papers' signal transforms. They run live, so they use NumPy alone."""
