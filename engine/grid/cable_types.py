"""From a type such as “2x NAYY 4x150” to its electrical values. Every part of the text must be understood."""

from __future__ import annotations

import re
from dataclasses import dataclass

from engine.scenario.network import NAYY_50, Conductor

# pandapower's standard types: aluminium cables by mm², and bare overhead lines by mm² of aluminium and of steel.
_NAYY = {50: NAYY_50, 120: Conductor(r_ohm_per_km=0.225, x_ohm_per_km=0.08, max_a=242), 150: Conductor()}
_OVERHEAD = {
    (15, 3): Conductor(r_ohm_per_km=1.8769, x_ohm_per_km=0.35, max_a=105),
    (24, 4): Conductor(r_ohm_per_km=1.2012, x_ohm_per_km=0.335, max_a=140),
    (48, 8): Conductor(r_ohm_per_km=0.5939, x_ohm_per_km=0.3, max_a=210),
    (94, 15): Conductor(r_ohm_per_km=0.306, x_ohm_per_km=0.29, max_a=350),
}
_SIZES_MM2 = (4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300, 400)
_ALUMINIUM_OHM_MM2_PER_KM, _COPPER_OHM_MM2_PER_KM = 31.0, 18.5
_COPPER_CARRIES = 1.29  # times the current of aluminium
_CURRENT_EXPONENT = 0.585  # of the cross-section, through the 50 and the 150 mm² types

_SIDE_BY_SIDE = (
    re.compile(r"^([1-9]) ?(?:x|\|\||//) ?(?=[nea(]|cu|\d+-al1)"),  # 2x NAYY 4x150, 2x(4x150)
    re.compile(r"\b([2-9]) ?x ?(?=\(?[345] ?x ?\d\d)"),  # NAYY 2x4x150
    re.compile(r"\(([1-9]) ?x\)|\b([1-9]) ?x? ?parallel\b"),
)
_OVERHEAD_LINE = re.compile(r"(\d+)-al1/(\d+)-st1a(?: 0[.,]4(?: ?kv)?)?")
# After N or E-, an A stands for aluminium; without it the conductor is copper. Insulation, screen and sheath follow.
_DESIGNATION = re.compile(r"\b(?:nf?|e-?x?)(a?)(?:y|2x|2y|k)(?:cw|c|m|b)?(?:2y|y|h|a)?(?:-[jo])?(?![a-z])")
_ALUMINIUM = re.compile(r"\b(?:al|alu|alumini?um)\b")
_COPPER = re.compile(r"\b(?:cu|copper|kupfer)\b")
_NO_MATTER = re.compile(r"0[.,]6 ?/ ?1 ?kv|\b(?:1|0[.,]4) ?kv|mm[²2]?|(?<![a-z])[sr][em]\b|\b(?:erd)?kabel|cable|[(),]")
_CORES = re.compile(r"(?:[345] ?x ?(?:1 ?x ?)?)?(\d+)(?:\.0)?(?: ?[/+] ?(?:1 ?x ?)?\d+)?")  # 4x150, 4x1x240, 3x150/70


@dataclass(frozen=True)
class CableType:
    conductor: Conductor | None  # None if the type is not known
    parallel: int = 1
    lacks_metal: bool = False  # a cross-section alone, which is taken as aluminium


def cable_type(text: str) -> CableType:
    rest = " ".join(re.sub(r"[×*]", "x", text.lower()).split())
    parallel = 1
    for pattern in _SIDE_BY_SIDE:
        if found := pattern.search(rest):
            parallel = int(found[found.lastindex or 0])
            rest = pattern.sub(" ", rest, count=1).strip()
            break
    if found := _OVERHEAD_LINE.fullmatch(rest):
        return CableType(_OVERHEAD.get((int(found[1]), int(found[2]))), parallel)

    is_copper = set()  # what each part of the text says
    if found := _DESIGNATION.search(rest):
        is_copper.add(not found[1])
        rest = _DESIGNATION.sub(" ", rest, count=1)
    for pattern in (_ALUMINIUM, _COPPER):
        if pattern.search(rest):
            is_copper.add(pattern is _COPPER)
            rest = pattern.sub(" ", rest)
    cores = _CORES.fullmatch(" ".join(_NO_MATTER.sub(" ", rest).split()))
    if cores is None or int(cores[1]) not in _SIZES_MM2 or len(is_copper) > 1:
        return CableType(None, parallel)
    return CableType(_cable(int(cores[1]), any(is_copper)), parallel, lacks_metal=not is_copper)


def side_by_side(conductor: Conductor, count: int) -> dict[str, float]:
    """The values of one cable that is as strong as all of them."""
    return {
        "r_ohm_per_km": conductor.r_ohm_per_km / count,
        "x_ohm_per_km": conductor.x_ohm_per_km / count,
        "max_a": conductor.max_a * count,
    }


def _cable(area_mm2: int, is_copper: bool) -> Conductor:
    max_a = _NAYY[150].max_a * (area_mm2 / 150) ** _CURRENT_EXPONENT
    if is_copper:
        return Conductor(r_ohm_per_km=round(_COPPER_OHM_MM2_PER_KM / area_mm2, 3), max_a=round(max_a * _COPPER_CARRIES))
    scaled = Conductor(r_ohm_per_km=round(_ALUMINIUM_OHM_MM2_PER_KM / area_mm2, 3), max_a=round(max_a))
    return _NAYY.get(area_mm2, scaled)
