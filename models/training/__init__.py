"""Making models. The running daemon loads none of this."""
