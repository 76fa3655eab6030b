"""The command line. A module holds `command` or `app`, and imports what it needs when run."""
