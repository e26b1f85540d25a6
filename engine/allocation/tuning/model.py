"""Self-coverage under split as a function of one vector that holds all factors and keys, as shares of 1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.allocation.keys import share_of
from engine.allocation.plan import Plan, Pool
from engine.allocation.settle import settle_pool
from engine.core.flows import Flows
from engine.core.timegrid import Floats, Ints
from engine.scenario.presence import membership_steps

# By community id: what a kWh that is bought there, and one that is sold there, is worth to each member.
Worth = Mapping[str, tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class ModelPart:
    """One community, over the steps in which it has generation. The places index the vector."""

    pool: Pool
    steps: Ints
    demand_kwh: Floats
    generation_kwh: Floats
    buyer_places: Ints
    seller_places: Ints
    key_places: Ints  # empty if dynamic
    buyer_worth: Floats | float = 1.0  # how much each one's kWh counts, around 1
    seller_worth: Floats | float = 1.0

    @property
    def cells(self) -> int:
        return self.demand_kwh.size + self.generation_kwh.size

    def shared_kwh(self, shares: Floats) -> tuple[Floats, Floats]:
        """What each buyer covers and each seller sells."""
        buying, selling = shares[self.buyer_places], shares[self.seller_places]
        if len(self.key_places):
            pool = replace(self.pool, key_share=shares[self.key_places], areas=self.pool.areas * self.pool.capped)
            done = settle_pool(pool, self.demand_kwh * buying[:, None], self.generation_kwh * selling[:, None])
            return done.covered_kwh.sum(axis=1), done.sold_kwh.sum(axis=1)
        asked_kwh, offered_kwh = buying @ self.demand_kwh, selling @ self.generation_kwh
        return (
            buying * (self.demand_kwh @ share_of(offered_kwh, asked_kwh)),
            selling * (self.generation_kwh @ share_of(asked_kwh, offered_kwh)),
        )

    def slopes(self, shares: Floats, weights: Floats) -> Floats:
        """Gradients of weighted sums of the members' purchases and sales: (sums, members) in, (sums, shares) out.

        They leave the operator cap out.
        """
        slopes = np.zeros((len(weights), len(shares)))
        demand_kwh, generation_kwh = self.demand_kwh, self.generation_kwh
        # A trace of each factor keeps the ratios defined where all are 0.
        buying, selling = shares[self.buyer_places] + 1e-9, shares[self.seller_places] + 1e-9
        buyer_weight = weights[:, self.pool.buyer_rows] * self.buyer_worth
        seller_weight = weights[:, self.pool.seller_rows] * self.seller_worth
        offered_kwh = selling @ generation_kwh
        sellers_mean = (seller_weight * selling) @ generation_kwh / offered_kwh
        if len(self.key_places):
            keys = shares[self.key_places]
            short = 1.0 * (demand_kwh * buying[:, None] > np.multiply.outer(keys, offered_kwh))
            met_kwh, short_kwh = demand_kwh * (1 - short), offered_kwh * short
            slopes[:, self.buyer_places] = buyer_weight * met_kwh.sum(axis=1) + sellers_mean @ met_kwh.T
            slopes[:, self.key_places] = buyer_weight * short_kwh.sum(axis=1) + sellers_mean @ short_kwh.T
            met_share = buying @ met_kwh / offered_kwh
            sold_share = met_share + keys @ short
            per_offered = (keys * buyer_weight) @ short - met_share * sellers_mean
        else:
            asked_kwh = buying @ demand_kwh
            buyers_mean = (buyer_weight * buying) @ demand_kwh / np.where(asked_kwh > 0, asked_kwh, 1)
            worth, scarce = buyers_mean + sellers_mean, offered_kwh < asked_kwh
            covered_share, sold_share = share_of(offered_kwh, asked_kwh), share_of(asked_kwh, offered_kwh)
            per_asked = worth * ~scarce - covered_share * buyers_mean
            slopes[:, self.buyer_places] = buyer_weight * (demand_kwh @ covered_share) + per_asked @ demand_kwh.T
            per_offered = worth * scarce - sold_share * sellers_mean
        slopes[:, self.seller_places] += seller_weight * (generation_kwh @ sold_share) + per_offered @ generation_kwh.T
        return slopes


@dataclass(frozen=True, eq=False)
class Model:
    """The shares of a group, which is one member's factors or one community's keys, total 1 at most."""

    parts: tuple[ModelPart, ...]
    members: int
    now: Floats
    factor_places: dict[tuple[int, str], int]  # by the member's row and the community's id
    factor_groups: tuple[Ints, ...]
    key_groups: tuple[Ints, ...]

    @property
    def cells(self) -> int:
        return sum(part.cells for part in self.parts)

    def part_benefit_kwh(self, part: ModelPart, shares: Floats) -> Floats:
        benefit_kwh = np.zeros(self.members)
        bought_kwh, sold_kwh = part.shared_kwh(shares)
        benefit_kwh[part.pool.buyer_rows] = bought_kwh * part.buyer_worth
        benefit_kwh[part.pool.seller_rows] += sold_kwh * part.seller_worth
        return benefit_kwh

    def benefit_kwh(self, shares: Floats) -> Floats:
        """Each member's local purchases plus sales, each weighted by its worth. Its saving is proportional to that."""
        return sum((self.part_benefit_kwh(part, shares) for part in self.parts), np.zeros(self.members))

    def gradient(self, shares: Floats) -> Floats:
        """That of the self-coverage, which is half of all purchases and sales."""
        return np.sum([part.slopes(shares, np.full((1, self.members), 0.5))[0] for part in self.parts], axis=0)

    def jacobian(self, shares: Floats) -> Floats:
        """That of `benefit_kwh`: (members, shares)."""
        jacobian, each = np.zeros((self.members, len(shares))), np.eye(self.members)
        for part in self.parts:
            rows = np.union1d(part.pool.buyer_rows, part.pool.seller_rows)
            jacobian[rows] += part.slopes(shares, each[rows])
        return jacobian

    def weighted(self, worth: Worth) -> Model:
        """Scaled so that the usual kWh still counts as one, which the searches' steps are made for."""
        sides = [(worth[p.pool.id][0][p.pool.buyer_rows], worth[p.pool.id][1][p.pool.seller_rows]) for p in self.parts]
        sizes = np.abs(np.concatenate([side for both in sides for side in both]))
        usual = sizes[sizes > 0].mean() if sizes.any() else 1.0
        parts = (
            replace(part, buyer_worth=buying / usual, seller_worth=selling / usual)
            for part, (buying, selling) in zip(self.parts, sides, strict=True)
        )
        return replace(self, parts=tuple(parts))

    def thinned(self, most_cells: int) -> Model:
        """The same on a seeded sample of the steps. All communities share it, so that they stay comparable."""
        if self.cells <= most_cells:
            return self
        chance, parts = most_cells / self.cells, []
        lots = np.random.default_rng(0).random(1 + max(part.steps.max(initial=0) for part in self.parts))
        for part in self.parts:
            kept = np.flatnonzero(lots[part.steps] < chance)
            demand_kwh, generation_kwh = (
                kwh.take(kept, axis=1) / chance for kwh in (part.demand_kwh, part.generation_kwh)
            )
            parts.append(replace(part, steps=part.steps[kept], demand_kwh=demand_kwh, generation_kwh=generation_kwh))
        return replace(self, parts=tuple(parts))


def build_model(plan: Plan, alone: Flows) -> Model:
    """`plan` must be that of split."""
    now: list[float] = []
    places: dict[tuple[int, str], int] = {}
    groups: dict[int, list[int]] = {}

    def factor_places(pool: Pool, rows: Ints, factors: Floats) -> Ints:
        for row, factor in zip(rows.tolist(), factors, strict=True):
            if (row, pool.id) not in places:  # a prosumer has one factor for both sides
                places[row, pool.id] = len(now)
                groups.setdefault(row, []).append(len(now))
                now.append(factor)
        return np.array([places[row, pool.id] for row in rows.tolist()], dtype=np.int64)

    parts = []
    for pool in plan.pools:
        buyer_places = factor_places(pool, pool.buyer_rows, pool.buyer_factor)
        seller_places = factor_places(pool, pool.seller_rows, pool.seller_factor)
        keys = [] if pool.key_share is None else pool.key_share.tolist()
        key_places = len(now) + np.arange(len(keys))
        now += keys
        steps = np.flatnonzero(alone.grid_export_kwh[pool.seller_rows].any(axis=0))
        demand_kwh = alone.grid_import_kwh[np.ix_(pool.buyer_rows, steps)]
        generation_kwh = alone.grid_export_kwh[np.ix_(pool.seller_rows, steps)]
        for kwh, rows in ((demand_kwh, pool.buyer_rows), (generation_kwh, pool.seller_rows)):
            for at in np.flatnonzero(np.isin(rows, list(plan.dated))):
                running = membership_steps(plan.dated[rows[at]][pool.id], alone.grid)
                kwh[at, (steps < running.start) | (steps >= running.stop)] = 0
        parts.append(ModelPart(pool, steps, demand_kwh, generation_kwh, buyer_places, seller_places, key_places))
    key_groups = tuple(part.key_places for part in parts if len(part.key_places))
    factor_groups = tuple(np.array(group) for group in groups.values())
    return Model(tuple(parts), len(alone.member_ids), np.array(now), places, factor_groups, key_groups)
