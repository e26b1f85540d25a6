"""The PDF's charts, drawn straight onto the page as vectors. Sizes are in points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from reportlab.platypus import Flowable

from engine.core.timegrid import Floats
from nearwatt.report.typeset import BOLD, INK, MUTED, REGULAR, RULE, TINT, WIDTH, cut, printable, width_of
from nearwatt.text.i18n import number

LABEL_PT = 7.5


@dataclass(frozen=True)
class DrawnSeries:
    name: str
    colour: str
    values: Floats


class Picture(Flowable):
    """Something of a fixed size that draws itself."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height = width, height

    def write(
        self, x: float, y: float, content: str, align: float = 0, size: float = LABEL_PT, colour: str = MUTED,
        font: str = REGULAR,
    ) -> None:  # fmt: skip
        """`align` is the part of the text that lies left of x: 0, 0.5 or 1."""
        content = printable(content)
        self.canv.setFont(font, size)
        self.canv.setFillColor(colour)
        self.canv.drawString(x - align * width_of(content, size, font) if align else x, y, content)

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.canv.setFillColor(colour)
        self.canv.rect(x, y, width, height, stroke=0, fill=1)

    def rule(self, x: float, y: float, to_x: float, to_y: float, colour: str = RULE, weight: float = 0.4) -> None:
        self.canv.setStrokeColor(colour)
        self.canv.setLineWidth(weight)
        self.canv.line(x, y, to_x, to_y)

    def legend(self, x: float, y: float, series: Sequence[DrawnSeries]) -> None:
        for one in series:
            self.box(x, y - 0.5, 6.5, 6.5, one.colour)
            self.write(x + 9, y, one.name, colour=INK)
            x += 19 + width_of(one.name, LABEL_PT)


class Tiles(Picture):
    """Headline figures in a row, each as (name, value, colour)."""

    def __init__(self, tiles: Sequence[tuple[str, str, str]]) -> None:
        super().__init__(WIDTH, 58)
        self._tiles = tiles

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width = width
        return self.width, self.height

    def draw(self) -> None:
        pitch = (self.width + 8) / max(len(self._tiles), 3)
        for place, (name, value, colour) in enumerate(self._tiles):
            x, room = place * pitch, pitch - 26
            self.box(x, 4, pitch - 8, 48, TINT)
            self.box(x, 4, 2.5, 48, colour)
            self.write(x + 11, 37, name, size=min(8.5, room / width_of(name, 1)))
            self.write(x + 11, 14, value, size=min(17, room / width_of(value, 1, BOLD)), colour=INK, font=BOLD)


class Columns(Picture):
    """Stacked columns, with a title and a legend. Values may be below zero. `top` gives charts a common scale."""

    def __init__(
        self,
        title: str,
        labels: Sequence[str],
        series: Sequence[DrawnSeries],
        width: float,
        height: float,
        top: float = 0,
    ) -> None:
        super().__init__(width, height)
        self._title, self._labels, self._top = title, labels, top
        self._named = len(series) > 1
        self._series = [one for one in series if np.abs(one.values).max() > 1e-9] or series[:1]

    def draw(self) -> None:
        values = np.array([one.values for one in self._series])
        ticks = _ticks(values.clip(max=0).sum(axis=0).min(), max(values.clip(min=0).sum(axis=0).max(), self._top))
        names = [number(tick, ",.10g") for tick in ticks]
        left, bottom = max(width_of(name, LABEL_PT) for name in names) + 4, 14
        scale = (self.height - (36 if self._named else 24) - bottom) / (ticks[-1] - ticks[0])
        zero, pitch = bottom - ticks[0] * scale, (self.width - left) / values.shape[1]
        self.write(0, self.height - 11, self._title, size=9, colour=INK, font=BOLD)
        if self._named:
            self.legend(0, self.height - 24, self._series)
        for tick, name in zip(ticks, names, strict=True):
            self.rule(left, zero + tick * scale, self.width, zero + tick * scale)
            self.write(left - 4, zero + tick * scale - 2.5, name, 1)
        bar = min(pitch * 0.72, 40) if pitch > 2 else pitch
        above, below = np.zeros((2, values.shape[1]))
        for one, heights in zip(self._series, values * scale, strict=True):
            path = self.canv.beginPath()
            for place in np.flatnonzero(heights).tolist():
                base = (above if heights[place] > 0 else below)[place]
                path.rect(left + (place + 0.5) * pitch - bar / 2, zero + base, bar, heights[place])
            if heights.any():
                self.canv.setFillColor(one.colour)
                self.canv.drawPath(path, stroke=0, fill=1)
            above, below = above + heights.clip(min=0), below + heights.clip(max=0)
        self.rule(left, zero, self.width, zero, MUTED)
        every = math.ceil((max((width_of(label, 7) for label in self._labels), default=0) + 2) / pitch)
        for place, label in list(enumerate(self._labels))[::every]:
            self.write(left + (place + 0.5) * pitch, 3, label, 0.5, 7)


class Bars(Picture):
    """A named bar per row with its value. Each row belongs to the one series in which it is not NaN."""

    def __init__(self, labels: Sequence[str], series: Sequence[DrawnSeries], texts: Sequence[str]) -> None:
        super().__init__(WIDTH, 16 + 11.5 * len(labels))
        self._labels, self._series, self._texts = labels, series, texts

    def draw(self) -> None:
        labels = [cut(label, 8, 170) for label in self._labels]
        values = np.array([one.values for one in self._series])
        low, high = min(np.nanmin(values), 0), max(np.nanmax(values), 0)
        left = max(width_of(label, 8) for label in labels) + 8
        scale = (self.width - left - max(width_of(value, 8) for value in self._texts) - 6) / (high - low or 1)
        zero = left - low * scale
        self.legend(left, self.height - 8, self._series)
        for row, (label, value) in enumerate(zip(labels, self._texts, strict=True)):
            y, which = self.height - 25 - 11.5 * row, int(np.argmin(np.isnan(values[:, row])))
            length = values[which, row] * scale
            self.box(zero, y - 1.2, length, 8.4, self._series[which].colour)
            self.write(left - 8, y, label, 1, 8, INK)
            self.write(zero + max(length, 0) + 4, y, value, size=8)
        self.rule(zero, 0, zero, self.height - 15, MUTED)


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, … (and their tenths) that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _ticks(low: float, high: float) -> list[float]:
    step = round_step((high - low) / 5) if high - low > 1e-9 else 1.0
    first = math.floor(low / step + 1e-9)
    return [index * step for index in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]
