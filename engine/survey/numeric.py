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
_USUAL_CODE = re.compile(r"-[6-9]|-?(66|77|88|9+[6-9]|666|777|888)")

# Shares of a column's answers.
_MOST_STRAYS = 0.02  # far from any scale; more are no typing errors
_MOST_FRACTIONS = 0.1  # more make it a measurement
_MOST_SLIPS = 0.01  # just beyond the scale's top; more belong to a longer scale
_MOST_IN_TAIL = 0.15  # beyond a point, if they are only the thin end of the answers

# How many answers `_expected_beyond` must predict for their absence to show that the scale ends.
_NO_SIGN_OF_END = 3  # fewer are often absent by chance
_END_OF_FAMILY = 4  # enough where like-named columns all stop well below the main top
_FIRM_END = 10  # a rare answer beyond it is then a typing error
_SURE_END = 15  # enough to give some columns a scale of their own

_LEAST_AT_EDGE = 15  # answers; fewer show no shape
_EDGE_SHARE = 0.6  # of the count one point further in; a tail falls faster
_NEAR_POINTS = 3  # a column's tail reaches at most this far beyond its neighbours' top


def without_far_codes(tally: Tally) -> Tally | None:
    """The tally without codes such as -99 or 99 and stray typing errors, or None if it is no rating."""
    near = Counter({number: count for number, count in tally.items() if _LOWEST <= number <= _HIGHEST})
    strays = sum(count for n, count in tally.items() if n not in near and not _USUAL_CODE.fullmatch(f"{n:g}"))
    # A few fractions are answers that someone filled in with a mean.
    fractions = sum(count for number, count in near.items() if number % 1)
    if not near or strays > max(1, _MOST_STRAYS * near.total()) or fractions > _MOST_FRACTIONS * near.total():
        return None
    return near


def without_near_codes(tallies: Mapping[str, Tally]) -> dict[str, Tally]:
    """Also without 9 beyond a gap, -1 on a scale that is not symmetric, and a 0 too rare to be the scale's end."""
    cleaned = {}
    in_file = Counter(number for tally in tallies.values() for number in tally)
    for names in _peers(tallies):
        used = Counter(number for name in names for number in tallies[name])
        top = _usual_top(tallies, names)
        symmetric = top <= 5 and used[-1] and (used[-top] or used[-2]) and (used[0] or top <= 3)
        # A small block may skip a point by chance where the rest of the file uses it.
        unused = [
            g for g in (8, 7, 6) if used[g] <= len(names) / 10 and not (used[g - 1] and in_file[g] > len(tallies) / 4)
        ]
        for name in names:
            tally = tallies[name]
            gaps = [gap for gap in unused if gap not in tally and gap < max(tally) <= 9]
            highest = gaps[-1] if gaps and min(tally) < gaps[-1] else _HIGHEST
            lowest = _LOWEST if symmetric else 0
            cleaned[name] = Counter({n: count for n, count in tally.items() if lowest <= n <= highest}) or tally
    by_top: dict[float, list[str]] = defaultdict(list)
    for names in _peers(cleaned):
        by_top[_usual_top(cleaned, names)] += names
    for top, names in by_top.items():
        if _zero_is_a_code(_pooled(cleaned, names), top):
            for name in names:
                cleaned[name] = Counter({n: count for n, count in cleaned[name].items() if n != 0}) or cleaned[name]
    return cleaned


def find_scales(tallies: Mapping[str, Tally]) -> dict[str, tuple[float, float]]:
    """The lowest and highest point of each column that shares its scale with others, in the file's order."""
    numbered = [name for name in tallies if family_of(name) != name]
    # Among items called Q1, Q2, … a column called “origin” is only taken if it fits exactly.
    core = {name: tallies[name] for name in numbered} if len(numbered) > len(tallies) * 2 / 3 else tallies
    top_of = _blocks(core)
    tops = set(top_of.values())
    firm = set()
    for top in tops:
        pooled = _pooled(tallies, [name for name in top_of if top_of[name] == top])
        if _expected_beyond(pooled, top) >= _FIRM_END:
            firm.add(top)
    for names in _peers(tallies) if tops else ():
        placed = [place for place, name in enumerate(names) if name in top_of]
        own_tops = {top_of[names[place]] for place in placed} or tops
        for place, name in enumerate(names):
            enclosed = bool(placed) and placed[0] < place < placed[-1]
            tally = tallies[name]
            # The first or last question of a block belongs to it as much as those between.
            enclosed = enclosed or (
                len(placed) > 1 and len(tally) > 2 and family_of(names[0]) == family_of(names[-1]) != name
            )
            beside = min((top for top in own_tops if top >= max(tally)), default=max(own_tops))
            ends_plausibly = max(tally) in tops or _peters_out(tally)
            fits = name in core or (len(tally) > 2 and ends_plausibly)
            if fits and name not in top_of and (own := _own_top(tally, beside, tops, enclosed, firm=beside in firm)):
                top_of[name] = own

    scales: dict[str, tuple[float, float]] = {}
    for top in set(top_of.values()):
        names = [name for name in top_of if top_of[name] == top]
        # One column that starts lower does not move the others' scale.
        usual = sorted(min(*tallies[name], 1) for name in names)[:2][-1]
        for family in _families(names).values():
            pooled = _pooled(tallies, family)
            starts_at_1 = len(family) >= BLOCK and _is_edge(pooled, 1, inner=2)
            low = min(*pooled, 1 if starts_at_1 else usual)
            scales |= dict.fromkeys(family, (-top if low < 0 else low, top))
    return {name: scales[name] for name in tallies if name in scales}


def _blocks(tallies: Mapping[str, Tally]) -> dict[str, float]:
    """The top of the columns that reach the main one, or that share another with like-named or next columns."""
    tops = {name: max(tally) for name, tally in tallies.items() if len(tally) > 2}
    if len(tops) < BLOCK:  # a questionnaire of yes and no
        tops = {name: max(tally) for name, tally in tallies.items() if len(tally) > 1}
    if not tops:
        return {}
    main = _main_top(tallies, tops)
    top_of = {name: main for name, top in tops.items() if top == main}
    families = list(_families(tops).values())
    for names in families + [list(run) for _, run in itertools.groupby(tops, key=tops.__getitem__)]:
        for top, count in Counter(tops[name] for name in names).items():
            block = [name for name in names if tops[name] == top]
            pooled = _pooled(tallies, block)
            whole_family = block == names and names in families
            points = len(pooled) + whole_family  # 3 do for a whole family
            needed = _END_OF_FAMILY if whole_family and top < main - 1 else _SURE_END
            ends = _expected_beyond(pooled, top) >= needed
            if count >= BLOCK and points > 3 and (top > main or ends):
                top_of |= dict.fromkeys(block, top)
    return top_of


def _main_top(tallies: Mapping[str, Tally], tops: Mapping[str, float]) -> float:
    """The most common top, or a higher one if some columns go on beyond it about as far as their tails suggest."""
    count, main = max((count, top) for top, count in Counter(tops.values()).items())
    near = sorted(top for top in tops.values() if abs(top - main) <= 4)
    if count < 0.6 * len(near):  # few people go that far, so each column ends somewhere else
        main = max(main, near[-2])
    while True:
        tails = [name for name, top in tops.items() if top <= main + 4 and _is_tail(tallies[name], main)]
        pooled = _pooled(tallies, tails)
        if pooled[main + 1] < max(1, 0.1 * _expected_beyond(pooled, main)):
            return main
        main += 1


def _own_top(tally: Tally, beside: float, tops: Collection[float], enclosed: bool, firm: bool) -> float | None:
    """A column outside the blocks never reached the top `beside` it, has a typing error, or is no item (None)."""
    highest = max(tally)
    if highest > beside:
        is_near = highest <= beside + _NEAR_POINTS
        only_slips = _beyond(tally, beside) <= max(1, _MOST_SLIPS * tally.total())
        if only_slips and (firm or not is_near):
            return beside
        if highest in tops or (is_near and _is_tail(tally, beside)):
            return highest
        return None

    breaks_off = _is_edge(tally, highest, highest - 1)
    if len(tally) < 3:  # nearly everyone agreed, or it is a question of yes or no
        fits_beside = highest > 2 or (enclosed and not breaks_off)
    elif highest == beside or not breaks_off:
        fits_beside = enclosed or highest > beside / 3 or _peters_out(tally)
    elif highest in tops and highest > 3:  # it ends where another block does
        return highest
    else:
        fits_beside = enclosed and highest == beside - 1
    return beside if fits_beside else None


def _peters_out(tally: Tally) -> bool:
    """Whether so few went as far as the highest answer that the scale may well go on."""
    return _expected_beyond(tally, max(tally)) < _NO_SIGN_OF_END


def _beyond(tally: Tally, top: float) -> int:
    return sum(count for number, count in tally.items() if number > top)


def _is_tail(tally: Tally, top: float) -> bool:
    return _beyond(tally, top) <= _MOST_IN_TAIL * tally.total()


def _expected_beyond(tally: Tally, top: float) -> float:
    """How many would choose a next point, if the counts kept falling as they do towards `top`."""
    return tally[top] * min(1, tally[top] / max(tally[top - 1], 1))


def _is_edge(tally: Tally, number: float, inner: float) -> bool:
    """Whether the counts break off at `number` instead of petering out."""
    return tally[number] >= max(_LEAST_AT_EDGE, _EDGE_SHARE * tally[inner])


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
