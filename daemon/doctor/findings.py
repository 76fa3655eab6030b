"""The result of one check."""

import textwrap
from dataclasses import dataclass
from typing import Literal

from gestured.protocol.names import printable

_WIDTH = 100
_INDENT = " " * 18


@dataclass(frozen=True)
class Finding:
    check: str
    state: Literal["ok", "note", "warn", "fail"]
    detail: str
    remedy: str = ""

    def lines(self) -> str:
        head = f"{self.state.upper() if self.state == 'fail' else self.state:6}{self.check:12}"
        parts = [_fill(head, self.detail), *(_fill(_INDENT, r) for r in self.remedy.splitlines())]
        return "\n".join(parts)


def _fill(head: str, text: str) -> str:
    # A command must stay on one line, to be copied: its spaces are hidden from the wrapper.
    parts = printable(text).split("`")
    parts[1::2] = [part.replace(" ", "\0") for part in parts[1::2]]
    return textwrap.fill(
        "`".join(parts),
        _WIDTH,
        initial_indent=head,
        subsequent_indent=_INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")
