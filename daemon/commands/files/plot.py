"""The picture of `gestured inspect --plot`: labels, events, and each channel below them."""

import logging
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gestured.daemon.commands.files.overview import MOST_CHANNELS, Overview, Span
from gestured.drivers.recordings.pieces import Piece
from gestured.models.store.model import load_model
from gestured.protocol.errors import GesturedError
from gestured.protocol.files import replacing
from gestured.protocol.names import REST, printable

SUFFIXES = (".png", ".svg", ".pdf")
MOST_NAMED = 24  # in the legend
MOST_SEAMS = 200
LONGEST_NAME = 24
INK, REST_GREY, GAP_RED = "#26323d", "#d9dde1", "#d1242f"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name stays text, dollar signs and all
    "text.usetex": False,
    "font.size": 9,
    **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
}


def draw(pieces: Iterable[Piece], out: Path, title: str, model_file: Path | None) -> None:
    if out.suffix.lower() not in SUFFIXES:
        raise GesturedError(f"--plot {out} names no picture. End it in {', '.join(SUFFIXES)}.")
    model = load_model(model_file)
    view = Overview(model, must_fit=model_file is not None)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # A script that the font lacks is drawn as boxes; a warning for each letter helps nobody.
    with replacing(out) as file, mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        for piece in pieces:
            view.add(piece)
        if view.recorded and not model_file:
            events, whose = view.recorded, "Events as recorded"
        else:
            events, whose = view.recognised, f"Events of the model '{model.name}'"
        whose = f"No events. {view.misfit}" if view.misfit and not events else whose
        _figure(view, events, title, whose).savefig(file, format=out.suffix.lower()[1:], dpi=110)


def _figure(view: Overview, events: list[Span], title: str, whose: str) -> Figure:
    channels, end = min(view.channels, MOST_CHANNELS), view.clock.t
    height = max(2.5, min(0.55 * channels, 10))
    figure = Figure((13, height + 2), layout="constrained")
    strips, traces = figure.subplots(2, sharex=True, height_ratios=(0.6, height))
    names = list(dict.fromkeys(span.name for span in (*view.labels, *events)))
    palette = [
        mpl.colormaps["tab20"](i) for i in (*range(0, 20, 2), *range(1, 20, 2)) if i // 2 != 7
    ]
    gestures = [name for name in names if name != REST]
    colours: dict[str, Any] = {name: palette[i % len(palette)] for i, name in enumerate(gestures)}
    colours[REST] = REST_GREY
    for row, spans in ((1, view.labels), (0, events)):
        bars = [(span.start, min(span.stop, end) - span.start) for span in spans]
        strips.broken_barh(bars, (row - 0.4, 0.8), facecolors=[colours[s.name] for s in spans])
    strips.set(yticks=[1, 0], yticklabels=["labels", "events"], ylim=(-0.5, 1.5))
    strips.spines["bottom"].set_visible(False)
    strips.tick_params(length=0)
    strips.set_title(printable(title), loc="left", weight="bold", size=11)
    strips.set_title(printable(whose), loc="right", size=9)
    shaded = [span for span in view.labels if span.name != REST]
    _behind(traces, shaded, channels, [colours[span.name] for span in shaded], 0.14)
    _behind(traces, view.gaps, channels, GAP_RED, 0.35)
    _draw_channels(traces, view, channels)
    keys = [Patch(color=colours[name]) for name in names[:MOST_NAMED]]
    texts = [_short(name) for name in names[:MOST_NAMED]]
    if view.gaps:
        keys, texts = [*keys, Patch(color=GAP_RED, alpha=0.35)], [*texts, "(gap in the signal)"]
    if keys:
        figure.legend(keys, texts, loc="outside lower center", ncols=8, frameon=False)
    return figure


def _short(name: str) -> str:
    return printable(name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…")


def _behind(axes: Axes, spans: list[Span], channels: int, colours: Any, alpha: float) -> None:
    if spans:
        bars = [(span.start, span.stop - span.start) for span in spans]
        axes.broken_barh(bars, (0.4, channels + 0.2), color=colours, alpha=alpha, linewidth=0.5)


def _draw_channels(axes: Axes, view: Overview, channels: int) -> None:
    """All on one scale, each around its own level."""
    low, high = view.low[:, :channels], view.high[:, :channels]
    level = np.nanmedian((low + high) / 2, axis=0)
    reach = float(np.nanpercentile(np.fmax(high - level, level - low), 99.9)) or 1.0
    times = np.repeat((np.arange(len(low)) + 0.5) * view.bin_seconds, 2)
    for channel in range(channels):
        zigzag = np.stack([low[:, channel], high[:, channel]], axis=1).ravel() - level[channel]
        axes.plot(times, channel + 1 - 0.5 * zigzag / reach, color=INK, linewidth=0.45)
    if len(seams := [t for t in view.seams if t]) <= MOST_SEAMS:
        axes.vlines(seams, 0.4, channels + 0.6, color="#7b8794", linewidth=0.7, linestyles="dotted")
    shown = (
        f"first {channels} of {view.channels} channels" if view.channels > channels else "channel"
    )
    axes.set(xlim=(0, view.clock.t), ylim=(channels + 0.6, 0.4), xlabel="seconds")
    axes.set(yticks=range(1, channels + 1), ylabel=f"{shown} ({2 * reach:.3g} apart)")
    axes.tick_params(axis="y", length=0)
