"""Unit files and their companions, which `gestured install` copies into place."""
