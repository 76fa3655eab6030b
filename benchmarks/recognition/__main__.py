"""Prints the tables of docs/accuracy.md, and draws its plot. GESTURED_DATA holds the sets."""

import argparse
import os
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from benchmarks.recognition import libemg_peer, plot, proportional
from benchmarks.recognition.ablation import WITHOUT
from benchmarks.recognition.playing import Figures, ours, score
from benchmarks.recognition.suites import EVERYDAY_SUITES, GESTURE_SUITES
from gestured.models.online.sensitivity import DEFAULT_SENSITIVITY

SENSITIVITIES = (0.0, 0.2, DEFAULT_SENSITIVITY, 0.8, 1.0)
COMPARED = ["same-wearing", "reworn", "wrist", "turned", "shifted", "one-second", "one-round"]
COMPARED += ["flicks", "held"]
LEVELS = ["Rest", "Singles", "Pairs", "Parts"]

Rows = Iterator[list[str]]


@cache
def figures(suite: str, sensitivity: float = DEFAULT_SENSITIVITY) -> Figures:
    return score(suite, partial(ours, sensitivity=sensitivity))


def brief_cells(found: Figures) -> list[str]:
    """f1, delay, and false starts an hour."""
    false = "" if found.false_per_hour is None else f"{found.false_per_hour:.1f}"
    return [f"{found.gestures.f1:.3f}", f"{found.gestures.delay:.2f}", false]


def gestures() -> Rows:
    yield ["Suite", "f1", "Extra a minute", "Delay, s", "Time right"]
    for suite in GESTURE_SUITES:
        each = figures(suite).gestures
        right = "" if suite == "flicks" else f"{each.right:.3f}"
        yield [suite, f"{each.f1:.3f}", f"{each.extra_per_minute:.2f}", f"{each.delay:.2f}", right]


def everyday() -> Rows:
    yield ["Suite", "False starts an hour", "Time on", "f1"]
    for suite in EVERYDAY_SUITES:
        each = figures(suite)
        false = f"{each.fired:.0%} fire" if suite == "untaught" else f"{each.false_per_hour:.1f}"
        yield [suite, false, f"{each.on:.1%}", f"{each.gestures.f1:.3f}"]


def sensitivity() -> Rows:
    yield ["Suite", "Sensitivity", "f1", "Delay, s", "False starts an hour"]
    curves = {
        suite: {each: figures(suite, each) for each in SENSITIVITIES} for suite in plot.TITLES
    }
    plot.draw(curves, Path("docs/sensitivity.png"))
    for suite, curve in curves.items():
        yield from ([suite, f"{level:g}", *brief_cells(each)] for level, each in curve.items())


def levels() -> Rows:
    yield ["Pairs", *LEVELS]
    for name, taught in (("never calibrated", False), ("calibrated", True)):
        yield [name, *(f"{share:.3f}" for share in proportional.motions(taught))]
    yield ["force: r², jitter, lag", *(f"{each:.3f}" for each in proportional.force()), ""]
    doubled = [f"{proportional.second_levels(each):.3f}" for each in SENSITIVITIES[1:3]]
    yield ["a second level, at sensitivity 0.2 and 0.5", *doubled, "", ""]


def ablation() -> Rows:
    yield ["Without", "Suite", "f1", "Delay, s", "False starts an hour", "Time on"]
    for part, (suite, taken_out) in WITHOUT.items():
        whole = figures(suite)
        with taken_out:
            less = score(suite)
        before, after = (
            [*brief_cells(each), "" if each.on is None else f"{each.on:.1%}"]
            for each in (whole, less)
        )
        yield [part, suite, *(a and f"{a} → {b}" for a, b in zip(before, after, strict=True))]


def libemg(python: Path) -> Rows:
    """Each suite at whichever of LibEMG's settings gives it the best f1."""
    peer = libemg_peer.LibEmg(python)
    yield ["Suite", "Setting", "f1", "Delay, s", "False starts an hour", ""]
    for suite in COMPARED:
        tried = {
            f"vote {vote}, {least}": score(suite, partial(peer.events, vote=vote, least=least))
            for vote, least in libemg_peer.SETTINGS
        }
        best = max(tried, key=lambda setting: tried[setting].gestures.f1)
        yield [suite, best, *brief_cells(tried[best]), ""]
    yield ["Levels", "Dead zone", *LEVELS]
    for dead_zone in libemg_peer.DEAD_ZONES:
        controller = partial(peer.levels, dead_zone=dead_zone)
        for name, cells in {
            "never calibrated": proportional.motions(False, controller),
            "calibrated": proportional.motions(True, controller),
            "force: r², jitter, lag": proportional.force(controller),
        }.items():
            yield [name, str(dead_zone), *(f"{each:.3f}" for each in cells)]


def main() -> None:
    tables = {each.__name__: each for each in (gestures, everyday, levels, sensitivity, ablation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"{', '.join(tables)}, libemg; all by default")
    parser.add_argument("--libemg", type=Path, metavar="PYTHON", help="one that has LibEMG 2.0.3")
    args = parser.parse_args()
    tables |= {"libemg": partial(libemg, args.libemg)} if args.libemg else {}
    if "GESTURED_DATA" not in os.environ:
        parser.error("set GESTURED_DATA to the folder of the public sets")
    if unknown := set(args.tables) - set(tables):
        parser.error(f"no table {', '.join(sorted(unknown))}. The one of libemg needs --libemg.")
    for name in args.tables or tables:
        print(f"\n{name}\n")
        for index, row in enumerate(tables[name]()):
            rule = "" if index else "\n|---|" + "--:|" * (len(row) - 1)
            print(f"| {' | '.join(row)} |{rule}", flush=True)


if __name__ == "__main__":
    main()
