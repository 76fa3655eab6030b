"""The one exception that stands for an expected failure."""


class GesturedError(Exception):
    """Says, in a line or two and in the user's terms, what is wrong and what to do about it."""


def cause_of(error: OSError) -> str:
    """The operating system's reason alone, without the number and path that `str` adds."""
    return (error.strerror or str(error)).lower()
