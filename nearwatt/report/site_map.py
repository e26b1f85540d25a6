"""The maps of the PDF, drawn from the scenario alone, so that they need no internet."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.core.timegrid import Floats
from engine.place.plane import Plane
from engine.scenario import Member
from engine.scenario.place import Place
from nearwatt.charts.grid import STRAIN_CLASSES, GridLook
from nearwatt.charts.ground import OSM_COPYRIGHT, STREET_WIDTH_M, credit
from nearwatt.report.drawing import LABEL_PT, DrawnSeries, Picture, round_step
from nearwatt.report.typeset import BOLD, INK, MUTED, TINT, WIDTH, cut, width_of
from nearwatt.text.i18n import number, t
from nearwatt.text.terms import ROLES, TERMS

_TRADE = TERMS["sold_local_kwh"].colour
_MOST_LABELS = 80
_BORDER, _FOOT, _LEGEND = 26, 34, 16
_SMALLEST_VIEW_M, _SMALLEST_STREET_VIEW_M = 60.0, 200.0
_WHITE, _STREET_EDGE, _BUILDING, _SHED = "#FFFFFF", "#C4C4C4", "#C2B6A8", "#DDD8D1"
Box = tuple[float, float, float, float]


class MapPicture(Picture, ABC):
    """Members to scale on their streets and buildings, with a strip for the legend below. North is up."""

    def __init__(self, members: Sequence[Member], place: Place | None, height: float) -> None:
        super().__init__(WIDTH, height)
        self._members, self._place = members, place
        self._positions = np.array([(member.lat, member.lon) for member in members], dtype=float)
        self._plane = Plane(*np.median(self._positions, axis=0))
        self._framed = self._positions  # what must be in view

    def project(self, positions: ArrayLike) -> Floats:
        """To x and y on the page, as (points, 2)."""
        middle_m, scale = self._view
        return (self._plane.metres(positions) - middle_m) * scale + (self.width / 2, (self.height + _FOOT) / 2)

    @cached_property
    def _view(self) -> tuple[Floats, float]:
        """The middle in metres, and the points per metre. First asked for when the height is settled."""
        metres = self._plane.metres(self._framed)
        low_m, high_m = metres.min(axis=0), metres.max(axis=0)
        room = np.array([self.width - 4 * _BORDER, self.height - _FOOT - 1.6 * _BORDER])
        least_m = _SMALLEST_VIEW_M if self._place is None else _SMALLEST_STREET_VIEW_M
        return (low_m + high_m) / 2, float((room / np.maximum(high_m - low_m, least_m)).min())

    def layout(self) -> tuple[Floats, Floats, float]:
        """Each member's x and y, and the points per metre."""
        xs, ys = self.project(self._positions).T
        return xs, ys, self._view[1]

    def draw(self) -> None:
        self.box(0, _LEGEND, self.width, self.height - _LEGEND, TINT)
        self.canv.saveState()
        frame = self.canv.beginPath()
        frame.rect(0, _LEGEND, self.width, self.height - _LEGEND)
        self.canv.clipPath(frame, stroke=0)
        self.canv.setLineCap(1)
        self.canv.setLineJoin(1)
        if self._place is not None:
            self._ground(self._place)
        xs, ys, scale = self.layout()
        radius = 4.0 if len(xs) <= _MOST_LABELS else max(1.5, 36 / math.sqrt(len(xs)))
        self._content(xs, ys, radius)
        self.canv.restoreState()
        if len(xs) <= _MOST_LABELS:
            self._names(xs, ys, radius)
        self._scale_bar(scale)
        self._north_arrow()
        if words := credit(self._place):
            if self._place is not None and self._place.source == "openstreetmap":
                words += f", {OSM_COPYRIGHT.removeprefix('https://www.')}"
            wide = width_of(words, 7) + 8
            self.box(self.width - wide, _LEGEND, wide, 12, _WHITE)
            self.write(self.width - 4, _LEGEND + 3.5, words, 1, 7)
        self._legend()

    @abstractmethod
    def _content(self, xs: Floats, ys: Floats, radius: float) -> None:
        """Draw on the ground. `radius` suits a member's marker."""

    @abstractmethod
    def _legend(self) -> None: ...

    def _trace(self, positions: ArrayLike, colour: str, weight: float = 0) -> None:
        """A line of this weight, or without one a filled outline."""
        points = self.project(positions)
        if (points.max(axis=0) < 0).any() or (points.min(axis=0) > (self.width, self.height)).any():
            return
        path = self.canv.beginPath()
        path.moveTo(*points[0])
        for point in points[1:]:
            path.lineTo(*point)
        self.canv.setStrokeColor(colour)
        self.canv.setFillColor(colour)
        self.canv.setLineWidth(weight)
        self.canv.drawPath(path, stroke=bool(weight), fill=not weight)

    def _ground(self, place: Place) -> None:
        road_pt = max(STREET_WIDTH_M["road"] * self._view[1], 0.8)
        for kind, colour, weight in (
            ("path", _STREET_EDGE, 0.5),
            ("road", _STREET_EDGE, road_pt + 0.8),
            ("road", _WHITE, road_pt),
        ):
            for street in place.streets:
                if street.kind == kind:
                    self._trace(street.points, colour, weight)
        for building in place.buildings:
            self._trace(building.outline, _SHED if building.kind == "unused" else _BUILDING)

    def _marker(self, role: str, x: float, y: float, radius: float, colour: str = "") -> None:
        self.canv.setStrokeColor(_WHITE)
        self.canv.setLineWidth(radius / 7)
        self.canv.setFillColor(colour or ROLES[role].colour)
        if role == "consumer":
            self.canv.circle(x, y, radius, fill=1)
            return
        corners, first_deg = {"prosumer": (4, 45), "plant": (3, 90), "storage": (4, 90)}[role]
        path = self.canv.beginPath()
        for corner in range(corners):
            angle = math.radians(first_deg + 360 * corner / corners)
            reach = radius * (1.5 if corners == 3 else 1.3)
            (path.lineTo if corner else path.moveTo)(x + reach * math.cos(angle), y + reach * math.sin(angle))
        path.close()
        self.canv.drawPath(path, fill=1)

    def _names(self, xs: Floats, ys: Floats, radius: float) -> None:
        """Each id goes on the first side of its marker where it covers nothing, or else is left out."""
        taken: list[Box] = [(x - radius, y - radius, x + radius, y + radius) for x, y in zip(xs, ys, strict=True)]
        for member, x, y in zip(self._members, xs, ys, strict=True):
            name, gap = cut(member.id, 7, 44), radius + 2
            wide = width_of(name, 7)
            sides = (
                (x + gap, y - 2.5),
                (x - gap - wide, y - 2.5),
                (x - wide / 2, y + gap),
                (x - wide / 2, y - gap - 6),
            )
            for left, base in sides:
                box = (left, base - 1, left + wide, base + 6)
                if not any(box[0] < b[2] and b[0] < box[2] and box[1] < b[3] and b[1] < box[3] for b in taken):
                    taken.append(box)
                    self.write(left, base, name, size=7, colour=INK)
                    break

    def _scale_bar(self, scale: float) -> None:
        length_m = round_step(45 / scale)
        end = 12 + length_m * scale
        self.rule(12, 26, end, 26, INK, 0.8)
        for edge in (12, end):
            self.rule(edge, 26, edge, 30, INK, 0.8)
        self.write(
            end + 5, 25, f"{number(length_m)} m" if length_m < 1000 else f"{number(length_m / 1000)} km", colour=INK
        )

    def _north_arrow(self) -> None:
        x, y = self.width - 16, self.height - 24
        for right, down in ((0, 12), (-3, 3), (3, 3)):
            self.rule(x + right, y - down, x, y + 2, MUTED, 0.8)
        self.write(x, y + 6, t("North")[0], 0.5)


class SiteMap(MapPicture):
    """Takes the room that is left on the page. Roles differ in shape as well as colour, for grey prints."""

    def __init__(
        self, members: Sequence[Member], trades_kwh: Mapping[tuple[str, str], float], place: Place | None = None
    ) -> None:
        super().__init__(members, place, 0)
        placed = {member.id for member in members}
        self._trades_kwh = {pair: kwh for pair, kwh in trades_kwh.items() if set(pair) <= placed}

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.height = min(max(height - 32, 190), 400)
        return self.width, self.height

    def _content(self, xs: Floats, ys: Floats, radius: float) -> None:
        at = {member.id: (x, y) for member, x, y in zip(self._members, xs, ys, strict=True)}
        for (buyer, seller), traded_kwh in self._trades_kwh.items():
            self.rule(*at[buyer], *at[seller], _TRADE, 0.3 + 3 * traded_kwh / max(self._trades_kwh.values()))
        for member in sorted(self._members, key=lambda member: member.role != "consumer"):
            self._marker(member.role, *at[member.id], radius)

    def _legend(self) -> None:
        x = 4.0
        for role, term in ROLES.items():
            if any(member.role == role for member in self._members):
                self._marker(role, x, 5.5, 3.5)
                self.write(x + 7, 3, term.name, colour=INK)
                x += 22 + width_of(term.name, LABEL_PT)
        if self._trades_kwh:
            self.rule(x - 4, 5.5, x + 10, 5.5, _TRADE, 2)
            self.write(x + 14, 3, t("The largest trades; wider means more energy"), colour=INK)


class GridMap(MapPicture):
    """Voltage at the members and loading of cables and transformers, in one step."""

    def __init__(self, members: Sequence[Member], look: GridLook, place: Place | None, height: float) -> None:
        super().__init__(members, place, height)
        self._look = look
        self._framed = np.array([*self._positions, *(station["at"] for station in look.stations if station["feeds"])])

    def _content(self, xs: Floats, ys: Floats, radius: float) -> None:
        for cable in self._look.cables:
            self._trace(cable["route"], cable["colour"], cable["width"] / 2)
        for member, x, y in zip(self._members, xs, ys, strict=True):
            self._marker("consumer", x, y, 0.85 * radius, self._look.member_colours[member.id])
        for station in self._look.stations:
            ((x, y),) = self.project(station["at"])
            self.box(x - 5.8, y - 5.8, 11.6, 11.6, INK)
            self.box(x - 5, y - 5, 10, 10, station["colour"])
            self.write(x, y - 2.8, "T", 0.5, 8, _WHITE, BOLD)

    def _legend(self) -> None:
        title = t("Share of the limit:")
        self.write(0, 3, title, colour=INK)
        classes = [DrawnSeries(t(name), colour, np.zeros(0)) for _, colour, name in STRAIN_CLASSES]
        self.legend(width_of(title, LABEL_PT) + 8, 3, classes)
