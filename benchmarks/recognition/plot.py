"""Draws both curves: python -m benchmarks.recognition.plot OURS.jsonl LIBEMG.jsonl OUT.png"""

import json
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from gestured.models.online.sensitivity import PRESETS


def main() -> None:
    ours, theirs = (
        [json.loads(line) for line in Path(name).read_text().splitlines()] for name in sys.argv[1:3]
    )
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()

    def draw(rows: list[dict[str, Any]], notes: list[str], label: str, colour: str) -> None:
        points = [(row["delay"], row["extra"]) for row in rows]
        axes.plot(*zip(*points, strict=True), "o-", label=label, color=colour)
        for point, note in zip(points, notes, strict=True):
            axes.annotate(note, point, (5, 5), textcoords="offset points", size=8, color=colour)

    names = {level: name for name, level in PRESETS.items()}
    draw(
        ours, [names.get(r["sensitivity"], f"{r['sensitivity']:g}") for r in ours], "gestured", "C0"
    )
    for reject, colour in ((0.9, "C1"), (0.99, "C3")):
        rows = [row for row in theirs if row["reject"] == reject]
        draw(rows, [f"vote {r['vote']}" for r in rows], f"LibEMG, rejecting below {reject}", colour)
    axes.set_xlabel("Median delay from the prompt, reaction time included (s)")
    axes.set_ylabel("Extra starts a minute")
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(sys.argv[3], dpi=110)


if __name__ == "__main__":
    main()
