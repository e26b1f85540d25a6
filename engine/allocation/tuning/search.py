"""Rounds factors and keys to values that can be registered, and improves them move by move on the exact rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

import numpy as np

from engine.allocation.terms import whole_parts
from engine.allocation.tuning.model import Model
from engine.core.progress import Progress
from engine.core.timegrid import Floats, Ints

_FACTOR_UNITS, _KEY_UNITS = 100, 10_000  # whole percents, and hundredths of one
_FACTOR_MOVES, _KEY_MOVES = (0.01, 0.03, 0.1), (0.0001, 0.001, 0.01, 0.05)
_CALL_CELLS = 30_000  # what one evaluation costs however small the community is
TINY = 1e-10

# From a place, or from what is unassigned; to a place, or to what is unassigned; how much; the group.
_Move = tuple[int | None, int | None, float, Ints]


def rounded(model: Model, shares: Floats) -> Floats:
    """Round each group so that it keeps its total."""
    result = shares.copy()
    for groups, units in ((model.factor_groups, _FACTOR_UNITS), (model.key_groups, _KEY_UNITS)):
        for group in groups:
            result[group] = whole_parts(shares[group] * units / max(1.0, shares[group].sum())) / units
    return result


class LocalSearch:
    """Works within a budget of work, so that its result does not depend on the machine."""

    def __init__(self, model: Model, shares: Floats, floor_kwh: Floats | None) -> None:
        self._model, self.shares = model, shares
        self._floor_kwh = np.full(model.members, -np.inf) if floor_kwh is None else floor_kwh - TINY * abs(floor_kwh)
        self._part_of = np.zeros(len(shares), dtype=np.int64)
        for number, part in enumerate(model.parts):
            self._part_of[np.concatenate([part.buyer_places, part.seller_places, part.key_places])] = number
        self._benefits_kwh = np.array([model.part_benefit_kwh(part, shares) for part in model.parts])
        self.score = self._score(self._benefits_kwh)
        self._spent_cells = 0

    def improve(self, budget_cells: float, progress: Progress) -> None:
        """Try single moves, and pairs of them once no single one helps."""
        moves, self._spent_cells = self._moves(), 0
        for_pairs = [move for move in moves if move[2] in (0.01, 0.03)]
        while self._sweep(([move] for move in moves), budget_cells, progress) or self._sweep(
            combinations(for_pairs, 2), budget_cells, progress
        ):
            pass

    def _sweep(self, trials: Iterable[Iterable[_Move]], budget_cells: float, progress: Progress) -> bool:
        before = self.score
        for moves in trials:
            if self._spent_cells >= budget_cells:
                return False
            progress(self._spent_cells / budget_cells)
            while self._spent_cells < budget_cells and self._accept(moves):
                pass
        return self.score > before

    def _moves(self) -> list[_Move]:
        moves = [
            (source, target, size, group)
            for groups, sizes in ((self._model.factor_groups, _FACTOR_MOVES), (self._model.key_groups, _KEY_MOVES))
            for group in groups
            for source, target in _ends(group, self.shares)
            for size in sizes
        ]
        return [moves[number] for number in np.random.default_rng(0).permutation(len(moves))]

    def _accept(self, moves: Iterable[_Move]) -> bool:
        shares = self.shares.copy()
        self._spent_cells += _CALL_CELLS // 10
        for source, target, size, group in moves:
            if source is not None:
                shares[source] -= size
            if target is not None:
                shares[target] += size
            if shares[group].min() < -TINY or shares[group].sum() > 1 + TINY:
                return False
        shares = np.maximum(shares, 0)
        benefits_kwh = self._benefits_kwh.copy()
        for number in set(self._part_of[shares != self.shares].tolist()):
            part = self._model.parts[number]
            benefits_kwh[number] = self._model.part_benefit_kwh(part, shares)
            self._spent_cells += _CALL_CELLS + part.cells * (4 if len(part.key_places) else 1)
        score = self._score(benefits_kwh)
        if score <= (self.score[0], self.score[1] + TINY * abs(self.score[1])):
            return False
        self.shares, self.score, self._benefits_kwh = shares, score, benefits_kwh
        return True

    def _score(self, benefits_kwh: Floats) -> tuple[float, float]:
        """Minus what members lack to their floors, which counts first, and the self-coverage."""
        benefit_kwh = benefits_kwh.sum(axis=0)
        return -float(np.maximum(self._floor_kwh - benefit_kwh, 0).sum()), float(benefit_kwh.sum() / 2)


def _ends(group: Ints, shares: Floats) -> Iterator[tuple[int | None, int | None]]:
    """Between which places of a group a share may move. In a long group, only between neighbours."""
    places = group.tolist()
    if len(places) == 1 and shares[places[0]] == 1:
        return
    yield from ((a, b) for (i, a), (j, b) in permutations(enumerate(places), 2) if abs(i - j) <= 4)
    yield from (ends for place in places for ends in ((None, place), (place, None)))
