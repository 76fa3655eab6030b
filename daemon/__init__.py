"""The running product: pipeline, service and commands."""
