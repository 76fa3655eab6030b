"""The one setting that trades speed against caution."""

from gestured.protocol.errors import GesturedError

DEFAULT_SENSITIVITY = 0.5
PRESETS = {"prosthesis": 0.2, "balanced": DEFAULT_SENSITIVITY, "game": 0.8}


def parse_sensitivity(value: float | str) -> float:
    text = str(value).strip().lower()
    try:
        number = PRESETS[text] if text in PRESETS else float(text)
    except ValueError:
        number = -1.0
    if not 0 <= number <= 1:
        raise GesturedError(
            f"'{text[:40]}' is no sensitivity. Give a number from 0 to 1, or {', '.join(PRESETS)}."
        )
    return number
