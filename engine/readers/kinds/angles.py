"""Directions and positions as people write them, respelled in decimal degrees. Other text stays as it is."""

from __future__ import annotations

import re

from engine.sheets.spelling import plain

_COMPASS = dict(zip(("n", "ne", "e", "se", "s", "sw", "w", "nw"), range(0, 360, 45), strict=True))
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"(-?){_NUMBER} ?°(?: ?{_NUMBER} ?['′’])?(?: ?{_NUMBER} ?(?:[\"″”]|''))?(?: ?([NSEOW]))?")


def bearing(text: str) -> str:
    """225 for "Südwest", "south-west" or "SW"."""
    letters = re.sub(r"(n)or(?:d|th)(?:en)?|(s)(?:ue?d(?:en)?|outh)|([oew])[ae]?st(?:en)?|\W", r"\1\2\3", plain(text))
    return str(_COMPASS.get(letters.replace("o", "e"), text))


def in_degrees(text: str) -> str:
    """47.5000000 for 47°30'00"N, as maps show a position."""

    def decimal(found: re.Match[str]) -> str:
        minus, *parts, side = found.groups("")
        size = sum(float(part.replace(",", ".") or 0) / 60**place for place, part in enumerate(parts))
        return f"{-size if minus or side in ('S', 'W') else size:.7f}"

    return _ANGLE.sub(decimal, text)
