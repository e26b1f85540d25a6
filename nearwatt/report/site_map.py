"""The members' map for the PDF: positions to scale, without a background, so that it needs no internet."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.geo import EARTH_RADIUS_M
from engine.scenario import Member
from engine.timegrid import Floats
from nearwatt.i18n import number, t
from nearwatt.report.drawing import LABEL_PT, Picture, round_step
from nearwatt.report.typeset import INK, MUTED, TINT, WIDTH, cut, width_of
from nearwatt.terms import ROLES, TERMS

_TRADE = TERMS["sold_local_kwh"].colour
_MOST_LABELS = 80
_BORDER, _FOOT = 26, 34
_SMALLEST_VIEW_M = 60.0
Box = tuple[float, float, float, float]


class SiteMap(Picture):
    """Takes the room that is left on the page. Roles differ in shape as well as colour, for grey prints."""

    def __init__(self, members: Sequence[Member], trades_kwh: Mapping[tuple[str, str], float]) -> None:
        super().__init__(WIDTH, 0)
        self._members, self._trades_kwh = members, trades_kwh

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.height = min(max(height - 32, 190), 400)
        return self.width, self.height

    def layout(self) -> tuple[Floats, Floats, float]:
        """Each member's x and y, and the points per metre. North is up."""
        lat, lon = np.radians(np.array([(m.lat, m.lon) for m in self._members], dtype=float).T)
        east_m, north_m = EARTH_RADIUS_M * np.unwrap(lon) * math.cos(lat.mean()), EARTH_RADIUS_M * lat
        room = (self.width - 4 * _BORDER, self.height - _FOOT - 1.6 * _BORDER)
        scale = min(size / max(np.ptp(m), _SMALLEST_VIEW_M) for size, m in zip(room, (east_m, north_m), strict=True))
        x, y = ((metres - (metres.min() + metres.max()) / 2) * scale for metres in (east_m, north_m))
        return x + self.width / 2, y + (self.height + _FOOT) / 2, scale

    def draw(self) -> None:
        self.box(0, 16, self.width, self.height - 16, TINT)
        xs, ys, scale = self.layout()
        at = {member.id: (x, y) for member, x, y in zip(self._members, xs, ys, strict=True)}
        trades = {pair: kwh for pair, kwh in self._trades_kwh.items() if set(pair) <= set(at)}
        for (buyer, seller), traded_kwh in trades.items():
            self.rule(*at[buyer], *at[seller], _TRADE, 0.3 + 3 * traded_kwh / max(trades.values()))
        radius = 4.0 if len(xs) <= _MOST_LABELS else max(1.5, 36 / math.sqrt(len(xs)))
        for member, x, y in sorted(zip(self._members, xs, ys, strict=True), key=lambda row: row[0].role != "consumer"):
            self._marker(member.role, x, y, radius)
        if len(xs) <= _MOST_LABELS:
            self._names(xs, ys, radius)
        self._scale_bar(scale)
        self._north_arrow()
        x = 4.0
        for role, term in ROLES.items():
            if any(member.role == role for member in self._members):
                self._marker(role, x, 5.5, 3.5)
                self.write(x + 7, 3, term.name, colour=INK)
                x += 22 + width_of(term.name, LABEL_PT)
        if trades:
            self.rule(x - 4, 5.5, x + 10, 5.5, _TRADE, 2)
            self.write(x + 14, 3, t("The largest trades; wider means more energy"), colour=INK)

    def _marker(self, role: str, x: float, y: float, radius: float) -> None:
        self.canv.setStrokeColor("#FFFFFF")
        self.canv.setLineWidth(radius / 7)
        self.canv.setFillColor(ROLES[role].colour)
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
