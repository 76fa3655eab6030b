"""Reading a TOML file as editors save it."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from gestured.protocol.errors import GesturedError, cause_of

LARGEST_FILE = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise GesturedError(f"Cannot read {path}: {cause_of(error)}. Check the path.") from error
    if len(content) > LARGEST_FILE:
        raise GesturedError(f"{path} is over 1 MB, too large for settings. Check the path.")
    encoding = next((e for mark, e in _MARKS.items() if content.startswith(mark)), "utf-8-sig")
    try:
        text = content.decode(encoding)
        if "\0" in text:
            raise GesturedError(f"{path} is not UTF-8 text. Save it as UTF-8.")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise GesturedError(f"{path} is not UTF-8 text (line {line}). Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise GesturedError(f"{path} is not valid TOML: {error}.") from error
