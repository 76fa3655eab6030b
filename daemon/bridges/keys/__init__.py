"""Keys and mouse buttons, pressed by gestures."""
