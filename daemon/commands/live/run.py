def command() -> None:
    """Run."""
