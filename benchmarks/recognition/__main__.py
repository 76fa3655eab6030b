"""Prints one measurement of the default model, a JSON row a line."""

import argparse
import json
import os
from collections.abc import Iterator
from operator import methodcaller
from pathlib import Path
from typing import Any

from benchmarks.recognition import trials
from benchmarks.recognition.ablation import ablation
from benchmarks.recognition.harness import Harness

SENSITIVITIES = (0.0, 0.2, 0.35, 0.5, 0.8, 1.0)


def curve(harness: Harness, suites: list[str]) -> Iterator[dict[str, Any]]:
    for suite in suites:
        for level in SENSITIVITIES:
            row = harness.run(suite, methodcaller("set_sensitivity", level))
            yield {"suite": suite, "sensitivity": level, **row}


def suites_as_they_are(harness: Harness, suites: list[str]) -> Iterator[dict[str, Any]]:
    for suite in suites:
        yield {"suite": suite, **harness.run(suite, lambda _: None)}


def main() -> None:
    by_suite = {"suites": suites_as_they_are, "curve": curve, "ablation": ablation}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=[*by_suite, "rejection", "gforce", "endurance", "speed"])
    parser.add_argument("suites", nargs="*", help="of the scorecard; all by default")
    parser.add_argument("--scorecard", type=Path, required=True)
    parser.add_argument("--data", type=Path, default=os.environ.get("GESTURED_DATA"))
    parser.add_argument("--people", type=lambda text: text.split(","), help="of myo-readings")
    args = parser.parse_args()
    if args.data is None:
        parser.error("give --data, or set GESTURED_DATA")
    harness = Harness(args.scorecard, args.data, args.people)
    if args.what in by_suite:
        rows = by_suite[args.what](harness, args.suites or list(harness.card.SUITES))
    else:
        rows = getattr(trials, args.what)(harness)
    for row in rows:
        print(json.dumps(row), flush=True)


if __name__ == "__main__":
    main()
