"""A recording of any length, reduced to what one picture can show."""

from dataclasses import dataclass

import numpy as np

from gestured.daemon.stream.pipeline import Pipeline
from gestured.drivers.recordings.pieces import Event, Label, Origin, Piece, SampleClock
from gestured.models.store.model import Model
from gestured.protocol.errors import GesturedError
from gestured.protocol.messages import End, Message, Start
from gestured.protocol.samples import EmgBlock, Gap, ImuBlock, SignalLost, StreamFormat

BINS = 4096  # between half of these and all are in use
MOST_CHANNELS = 32


@dataclass
class Span:
    start: float
    stop: float
    name: str


class Overview:
    """`low` and `high`, (BINS, channels), bound the samples of each `bin_seconds`; NaN if none."""

    def __init__(self, model: Model, must_fit: bool) -> None:
        self.clock = SampleClock()
        self.low, self.high = np.full((2, BINS, MOST_CHANNELS), np.nan)
        self.bin_seconds = 0.0
        self.channels = 0
        self.labels: list[Span] = []
        self.recorded: list[Span] = []
        self.recognised: list[Span] = []
        self.gaps: list[Span] = []
        self.seams: list[float] = []  # where a take begins, or the signal was lost
        self.misfit = ""  # why the model cannot take the signal
        self._pipeline, self._must_fit = Pipeline(model, "inspect"), must_fit
        self._start = 0.0
        self._label: Span | None = None

    def add(self, piece: Piece) -> None:
        t = self.clock.t
        self.clock.follow(piece)
        if isinstance(piece, Origin):
            self._start, self._label = t, None
            self.seams.append(t)
            self._recognise(SignalLost())
        elif isinstance(piece, Label):
            self._label = Span(t, t, piece.gesture) if piece.gesture else None
            self.labels += [self._label] if self._label else []
        elif isinstance(piece, Event):
            self._note(self.recorded, piece.type, self._start + piece.t, piece.gesture)
        elif isinstance(piece, ImuBlock):
            self._recognise(ImuBlock(piece.times + self._start, piece.samples))
        else:
            self._recognise(piece)
        if isinstance(piece, EmgBlock):
            self._bin(piece, t)
            if self._label:
                self._label.stop = self.clock.t
        elif isinstance(piece, Gap):
            self.gaps.append(Span(t, self.clock.t, "gap"))
        elif isinstance(piece, SignalLost):
            self.seams.append(t)

    def _recognise(self, item: StreamFormat | EmgBlock | ImuBlock | Gap | SignalLost) -> None:
        if self.misfit or (self.recorded and not self._must_fit):
            return
        try:
            messages: list[Message] = self._pipeline.feed(item)
        except GesturedError as error:
            if self._must_fit:
                raise
            self.misfit, messages = str(error).partition(". ")[0], []
            self.recognised.clear()
        for message in messages:
            if isinstance(message, Start | End):
                self._note(self.recognised, message.type, message.t, message.gesture)

    def _note(self, spans: list[Span], kind: str, t: float, gesture: str) -> None:
        if kind == "start":
            spans.append(Span(t, np.inf, gesture))
        elif spans:
            spans[-1].stop = min(spans[-1].stop, t)

    def _bin(self, block: EmgBlock, t: float) -> None:
        assert self.clock.format is not None
        rate, samples = self.clock.format.rate, block.samples[:, :MOST_CHANNELS]
        self.channels = max(self.channels, block.samples.shape[1])
        self.bin_seconds = self.bin_seconds or 1 / rate
        while self.clock.t >= BINS * self.bin_seconds:
            self.bin_seconds *= 2
            for bounds, merge in ((self.low, np.fmin), (self.high, np.fmax)):
                bounds[: BINS // 2] = merge(bounds[0::2], bounds[1::2])
                bounds[BINS // 2 :] = np.nan
        bins = ((t + (np.arange(len(samples)) + 0.5) / rate) / self.bin_seconds).astype(int)
        used, starts = np.unique(np.minimum(bins, BINS - 1), return_index=True)
        samples = np.where(np.isfinite(samples), samples, np.nan)
        place = used, slice(samples.shape[1])
        for bounds, merge in ((self.low, np.fmin), (self.high, np.fmax)):
            bounds[place] = merge(bounds[place], merge.reduceat(samples, starts))
