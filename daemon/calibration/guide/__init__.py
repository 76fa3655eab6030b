"""What the wearer is asked to do, and how it is judged. No I/O."""
