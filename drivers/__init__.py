"""What yields samples: armbands, a simulated wearer and recordings."""
