"""Which columns of numbers are ratings, on which scale, and which of their numbers stand for "no answer"."""

from __future__ import annotations

import itertools
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from engine.survey.headings import family_of

Tally = Counter[float]
"""How often each number occurs in a column."""

BLOCK = 3  # this many columns on one scale make a block of questions
_LOWEST, _HIGHEST = -5, 11
_USUAL_CODE = re.compile(r"-\d+|66|77|88|9+[6-9]|666|777|888")


def without_far_codes(tally: Tally) -> Tally | None:
    """The tally without codes such as -99 or 99 and stray typing errors, or None if it is no rating."""
    near = Counter({number: count for number, count in tally.items() if _LOWEST <= number <= _HIGHEST})
    strays = sum(count for n, count in tally.items() if n not in near and not _USUAL_CODE.fullmatch(f"{n:g}"))
    # A few fractions are answers that someone filled in with a mean.
    fractions = sum(count for number, count in near.items() if number % 1)
    if not near or strays > max(1, 0.02 * near.total()) or fractions > 0.1 * near.total():
        return None
    return near


def without_near_codes(tallies: Mapping[str, Tally]) -> dict[str, Tally]:
    """Also without 9 beyond a gap, -1 on a scale that is not symmetric, and a 0 too rare to be the scale's end."""
    cleaned = {}
    for names in _peers(tallies):
        used = Counter(number for name in names for number in tallies[name])
        top = _usual_top(tallies, names)
        symmetric = top <= 5 and used[-1] and (used[-top] or used[-2]) and (used[0] or top <= 3)
        for name in names:
            tally = tallies[name]
            gaps = [g for g in (8, 7, 6) if g not in tally and used[g] <= len(names) / 4 and g < max(tally) <= 9]
            highest = gaps[-1] if gaps and min(tally) < gaps[-1] else _HIGHEST
            lowest = _LOWEST if symmetric else 0
            cleaned[name] = Counter({n: count for n, count in tally.items() if lowest <= n <= highest}) or tally
    by_top = defaultdict(list)
    for names in _peers(cleaned):
        by_top[_usual_top(cleaned, names)] += names
    for top, names in by_top.items():
        if _zero_is_a_code(_pooled(cleaned, names), top):
            for name in names:
                cleaned[name] = Counter({n: count for n, count in cleaned[name].items() if n != 0}) or cleaned[name]
    return cleaned


def find_scales(tallies: Mapping[str, Tally]) -> dict[str, tuple[float, float]]:
    """The lowest and highest point of each column that shares its scale with others, in the file's order."""
    top_of = _blocks(tallies)
    tops = set(top_of.values())
    for names in _peers(tallies) if tops else ():
        beside = statistics.mode([top_of[name] for name in names if name in top_of] or top_of.values())
        top_of |= {name: top for name in names if name not in top_of and (top := _own_top(tallies[name], beside, tops))}

    scales = {}
    for top in tops:
        names = [name for name in top_of if top_of[name] == top]
        # One column that starts lower does not move the others' scale.
        usual = sorted(min(*tallies[name], 1) for name in names)[len(names) // 4]
        for family in _families(names).values():
            pooled = _pooled(tallies, family)
            starts_at_1 = len(family) >= BLOCK and _is_end(pooled, 1)
            low = min(*pooled, 1 if starts_at_1 else usual)
            scales |= dict.fromkeys(family, (-top if low < 0 else low, top))
    return {name: scales[name] for name in tallies if name in scales}


def _blocks(tallies: Mapping[str, Tally]) -> dict[str, float]:
    """The top of the columns that reach the most common one, or that share another with like-named or next columns."""
    tops = {name: max(tally) for name, tally in tallies.items() if len(tally) > 2}
    if len(tops) < BLOCK:  # a questionnaire of yes and no
        tops = {name: max(tally) for name, tally in tallies.items() if len(tally) > 1}
    if not tops:
        return {}
    _, main = max((count, top) for top, count in Counter(tops.values()).items())
    top_of = {name: main for name, top in tops.items() if top == main}
    families = list(_families(tops).values())
    for names in families + [list(run) for _, run in itertools.groupby(tops, key=tops.__getitem__)]:
        for top, count in Counter(tops[name] for name in names).items():
            block = [name for name in names if tops[name] == top]
            pooled = _pooled(tallies, block)
            points = len(pooled) + (len(block) == len(names) and names in families)  # 3 do for a whole family
            if count >= BLOCK and points > 3 and (top > main or _is_end(pooled, top)):
                top_of |= dict.fromkeys(block, top)
    return top_of


def _own_top(tally: Tally, beside: float, tops: Collection[float]) -> float | None:
    """A column outside the blocks never reached the top `beside` it, has a typing error, or is no item (None)."""
    highest = max(tally)
    if len(tally) < 3:  # nearly everyone agreed, or it is a question of yes or no
        return beside if len(tally) == 2 and 2 < highest <= beside else None
    if highest > beside and sum(count for n, count in tally.items() if n > beside) <= max(1, tally.total() / 100):
        return beside
    if beside / 2 <= highest <= beside and (highest == beside or not _is_end(tally, highest)):
        return beside
    return highest if highest in tops and highest > 3 else None


def _is_end(tally: Tally, number: float) -> bool:
    """Whether so many chose `number` that on a longer scale someone would have gone further."""
    return tally[number] >= max(20, 0.03 * tally.total())


def _zero_is_a_code(pooled: Tally, top: float) -> bool:
    if top not in (4, 5, 6, 7, 9) or min(pooled) < 0 or not pooled[2]:
        return False
    expected = pooled[1] * min(1, pooled[1] / pooled[2])  # if the tail went on as it does from 2 to 1
    # 0 to 4 and 0 to 6 are common scales; 0 to 5 and 0 to 7 are not.
    return expected >= 20 and pooled[0] < expected * (0.25 if top % 2 else 0.08)


def _families(names: Collection[str]) -> dict[str, list[str]]:
    families = defaultdict(list)
    for name in names:
        families[family_of(name)].append(name)
    return families


def _peers(names: Collection[str]) -> list[list[str]]:
    """Each block of like-named columns, and all other columns together."""
    families = _families(names).values()
    loose = [name for family in families if len(family) < BLOCK for name in family]
    return [family for family in families if len(family) >= BLOCK] + ([loose] if loose else [])


def _usual_top(tallies: Mapping[str, Tally], names: Sequence[str]) -> float:
    return statistics.median_high(max(tallies[name]) for name in names)


def _pooled(tallies: Mapping[str, Tally], names: Sequence[str]) -> Tally:
    return sum((tallies[name] for name in names), Counter())
