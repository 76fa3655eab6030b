"""The default model's figures on real recordings. docs/recognition.md has the commands."""
