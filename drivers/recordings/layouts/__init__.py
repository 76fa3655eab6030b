"""The layouts of other tools, and of public sets."""
