"""Shapley values of pooling meter readings: exact for few players, sampled for more.

A coalition's value is the sum over steps of worth × min(its supply, its demand). As
min(a, b) = (a + b − |a − b|) / 2, only the size of the coalition's net supply depends on who else is in it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats

EXACT_UP_TO = 12  # players; each one more doubles the work
_BLOCK_STEPS = 64  # a block of all coalitions then stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each player's value. The values add up to that of all players together, also when sampled."""

    value: Floats
    variance: Floats  # of the estimate; zeros if exact
    exact: bool


def shapley_values(
    supply: Floats, demand: Floats, worth: Floats, orders: int, rng: np.random.Generator, progress: Progress = silent
) -> Estimate:
    """`supply` and `demand` are (players, steps), `worth` is (steps,). `orders` of joining are drawn if need be."""
    # Steps without both supply and demand are worth nothing to any coalition, and neither are idle players.
    steps = supply.any(axis=0) & demand.any(axis=0) & (worth != 0)
    supply, demand, worth = supply.compress(steps, axis=1), demand.compress(steps, axis=1), worth[steps]
    active = np.flatnonzero(supply.any(axis=1) | demand.any(axis=1))
    net, exact = (supply - demand)[active], len(active) <= EXACT_UP_TO
    value, variance = (supply + demand) @ worth / 2, np.zeros(len(supply))
    if exact:
        value[active] -= _enumerated(net, worth, progress) / 2
    else:
        samples = _sampled(net, worth, orders, rng, progress) / 2
        value[active] -= samples.mean(axis=0)
        variance[active] = samples.var(axis=0, ddof=1) / len(samples)
    return Estimate(value, variance, exact)


def _enumerated(net: Floats, worth: Floats, progress: Progress) -> Floats:
    """The Shapley values of worth × |net supply|, from all coalitions. Bit i of a coalition's number is player i."""
    players, steps = net.shape
    imbalance = np.zeros(2**players)
    for first in range(0, steps, _BLOCK_STEPS):
        progress(first / steps)
        block = slice(first, first + _BLOCK_STEPS)
        sums = np.zeros((2**players, len(worth[block])))
        for player in range(players):
            np.add(sums[: 2**player], net[player, block], out=sums[2**player : 2 ** (player + 1)])
        imbalance += np.abs(sums, out=sums) @ worth[block]
    coalitions = np.arange(2**players)
    chance = np.array([1 / (players * math.comb(players - 1, size)) for size in range(players)])
    values = np.zeros(players)
    for player in range(players):
        before = coalitions[coalitions & 2**player == 0]
        values[player] = chance[np.bitwise_count(before)] @ (imbalance[before + 2**player] - imbalance[before])
    return values


def _dot(first: Floats, second: Floats) -> float:
    """Not `@`: on a busy machine, BLAS waits far longer for its threads than so short a product takes."""
    return float(np.einsum("i,i", first, second))


def _sampled(net: Floats, worth: Floats, orders: int, rng: np.random.Generator, progress: Progress) -> Floats:
    """(samples, players): what each adds to worth × |net supply|, averaged over a random order and its reverse."""
    players, pairs = len(net), max(orders // 2, 2)
    total, size = net.sum(axis=0), np.empty(len(worth))
    samples = np.empty((pairs, players))
    for pair in range(pairs):
        progress(pair / pairs)
        order, joined = rng.permutation(players), np.zeros(len(worth))
        # Those who have joined, less those who have not: the latter are the coalitions of the reverse order.
        lead = np.empty(players + 1)
        lead[0] = -_dot(np.abs(total), worth)
        for place, player in enumerate(order, start=1):
            joined += net[player]
            lead[place] = _dot(np.abs(joined, out=size), worth)
            lead[place] -= _dot(np.abs(np.subtract(total, joined, out=size), out=size), worth)
        samples[pair, order] = np.diff(lead) / 2
    twins: dict[bytes, list[int]] = {}
    for player, row in enumerate(net):
        twins.setdefault(row.tobytes(), []).append(player)
    for group in twins.values():
        samples[:, group] = samples[:, group].mean(axis=1, keepdims=True)
    return samples
