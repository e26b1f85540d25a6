"""One step's trades as a minimum-cost flow in whole numbers, solved by LEMON's network simplex.

Nodes are the sellers, the buyers and the grid. A buyer asks for the sum of its bids. Sellers supply it at the
pair's price, and the grid's node meets the bids that stay open, each at the value that is then lost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pylmcf
from numpy.typing import NDArray

from engine.core.timegrid import Bools, Ints

Costs = NDArray[np.int32]

COST_UNIT = 2**28  # the grid price; a price plus a shadow price fits 32 bits
UNLIMITED = 2**63 - 1  # LEMON's mark for an arc without a limit
_TOP = 2 * COST_UNIT + 2  # above every bid's value


class Solved(NamedTuple):
    """A batch of steps. The first four list the trades; the others have one row per step."""

    step: Ints
    seller: Ints
    buyer: Ints
    amount: Ints
    served: Ints
    shadow_price: Costs


class _Transport:
    def __init__(self, price: Costs, bidder: Ints) -> None:
        """`price` is (sellers, buyers) and above 0. `bidder` is each bid's buyer, sorted; every buyer has one."""
        self._price, self._bidder = np.ascontiguousarray(price), bidder
        self._sellers, self._buyers = price.shape
        self._grid = self._sellers + self._buyers
        self._first_bids = bidder.searchsorted(np.arange(self._buyers))
        self._one_bid_each = len(bidder) == self._buyers

    def _graph(self, tails: Ints, heads: Ints) -> pylmcf.Graph:
        graph = pylmcf.Graph(self._grid + 1, tails.astype(np.int32), heads.astype(np.int32))
        graph.set_edge_capacities(np.full(len(tails), UNLIMITED))
        # By the clock, a busy machine would give up a warm start, and then break ties in another way.
        graph.set_warm_repair_budget(0)
        return graph

    def _balances(self, supply: Ints, wanted: Ints) -> Ints:
        """What each node puts into the flow, (steps, nodes). The grid makes up the difference."""
        asked = wanted if self._one_bid_each else np.add.reduceat(wanted, self._first_bids, axis=1)
        return np.ascontiguousarray(np.column_stack([supply, -asked, asked.sum(axis=1) - supply.sum(axis=1)]))


class AllPairs(_Transport):
    """For small markets: one graph of all pairs, restarted warm from the step before."""

    BATCH = 400  # steps between two reports of progress

    def __init__(self, price: Costs, bidder: Ints) -> None:
        super().__init__(price, bidder)
        seller, buyer = np.indices((self._sellers, self._buyers + 1)).reshape(2, -1)  # the last one is the export
        self._flow = self._graph(
            np.append(seller, np.full(len(bidder), self._grid)), self._sellers + np.append(buyer, bidder)
        )
        self._cost = np.append(np.pad(self._price, ((0, 0), (0, 1))), np.zeros(len(bidder), dtype=np.int64))

    def solve(self, supply: Ints, wanted: Ints, value: Ints) -> Solved:
        graph, steps = self._flow, len(supply)
        pairs = len(self._cost) - len(self._bidder)  # the pairs' arcs come first, then one for each open bid
        most = np.full(len(self._cost), UNLIMITED)
        balances = self._balances(supply, wanted)
        flow = np.empty((steps, len(most)), dtype=np.int64)
        potential = np.empty_like(balances)
        repriced = [True, *(value[1:] != value[:-1]).any(axis=1).tolist()]  # new costs lose the warm start
        for step in range(steps):
            if repriced[step]:
                self._cost[pairs:] = value[step]
                graph.set_edge_costs(self._cost)
            if not self._one_bid_each:
                most[pairs:] = wanted[step]
                graph.set_edge_capacities(most)
            graph.set_node_supply(balances[step])
            graph.solve()
            flow[step], potential[step] = graph.result(), graph.raw_potentials()
        shadow_price = _shadow_price(potential[:, : self._sellers] - potential[:, -1:], supply)
        traded = flow[:, :pairs].reshape(steps, self._sellers, -1)[:, :, :-1]
        at = np.unravel_index(np.flatnonzero(traded > 0), traded.shape)
        return Solved(at[0], at[1], at[2], traded[at], wanted - flow[:, pairs:], shadow_price)


class _Listed(NamedTuple):
    graph: pylmcf.Graph
    seller: Ints
    buyer: Ints
    price: Ints


class Shortlist(_Transport):
    """For large markets: a graph of the likely pairs. Each answer is checked against all pairs, and a step is
    solved again with more pairs until none that was left out could improve it.
    """

    BATCH = 24  # steps that share one list
    PAIRS_PER_NODE = 10  # with fewer, too many steps must be solved again
    _SAMPLE_EVERY = 7  # pairs; a sample is enough to find the margin that lists so many
    _LEARN_EVERY = 4  # steps; noting how near all unused pairs came takes as long as a solve
    _BATCHES_TO_FORGET = 10  # a pair that is no longer used leaves the list after so many
    _CROWD_PER_NODE = 2  # missing pairs; listing more than this at once would slow every later solve
    _BEST_OF_CROWD = 4  # pairs added at once per buyer and per seller

    def __init__(self, price: Costs, bidder: Ints) -> None:
        super().__init__(price, bidder)
        self._sums = np.empty_like(self._price)
        self._slack = self._price - self._price.min(axis=1, keepdims=True)  # how far pairs were from use of late
        self._listed = np.ones((self._sellers, self._buyers + 1), dtype=bool)  # the last column is the export
        self._graphs: dict[bool, _Listed] = {}
        self._margin = 0

    def solve(self, supply: Ints, wanted: Ints, value: Ints) -> Solved:
        self._renew_list()
        found = []
        for step, balance in enumerate(self._balances(supply, wanted)):
            learn = (step + 1) % self._LEARN_EVERY == 0
            found.append(self._step(balance, wanted[step], value[step], learn))
        seller, buyer, amount, served, shadow_price = zip(*found, strict=True)
        return Solved(
            step=np.repeat(np.arange(len(found)), [len(part) for part in amount]),
            seller=np.concatenate(seller),
            buyer=np.concatenate(buyer),
            amount=np.concatenate(amount),
            served=np.array(served),
            shadow_price=np.array(shadow_price),
        )

    def _renew_list(self) -> None:
        """List the pairs that were nearest to use of late, and let that memory fade."""
        sample = self._slack.ravel()[:: self._SAMPLE_EVERY]
        rank = min(self.PAIRS_PER_NODE * self._grid // self._SAMPLE_EVERY, len(sample) - 1)
        self._margin = int(np.partition(sample, rank)[rank])
        self._listed[:, :-1] = self._slack <= self._margin
        self._slack = np.minimum(self._slack + self._margin // self._BATCHES_TO_FORGET + 1, _TOP)
        self._graphs = {}

    def _step(self, balance: Ints, wanted: Ints, value: Ints, learn: bool) -> tuple[np.ndarray, ...]:
        """Solve on the list until no buyer is wronged: none has an unlisted seller who is cheaper than its worth."""
        while True:
            seller, buyer, amount, served, shadow_price = self._run(balance.copy(), wanted, value)
            np.add(self._price, shadow_price[:, None], out=self._sums)
            cheapest = self._sums.min(axis=0)
            # The most that a buyer would pay for one more kWh: for an open bid, or to replace a dearer one.
            worth = np.maximum.reduceat(value * (served < wanted), self._first_bids).astype(np.int32)
            worth[buyer] = self._sums[seller, buyer]
            if not (wronged := cheapest < worth).any():
                break
            self._list_more(wronged, worth)
        if learn:
            self._sums -= worth
            np.minimum(self._slack, self._sums, out=self._slack)
        self._slack[seller, buyer] = 0
        return seller, buyer, amount, served, shadow_price

    def _list_more(self, wronged: Bools, worth: Costs) -> None:
        """List the pairs that would have helped, or nearly; of a crowd, only the best few per buyer and seller."""
        slack = self._sums[:, wronged] - worth[wronged]
        near = slack <= self._margin
        if np.count_nonzero(near) > self._CROWD_PER_NODE * self._grid:
            best = np.zeros(near.shape, dtype=bool)
            for axis, size in enumerate(near.shape):
                count = min(self._BEST_OF_CROWD, size)
                ranked = np.argpartition(slack, count - 1, axis=axis).take(range(count), axis=axis)
                np.put_along_axis(best, ranked, True, axis=axis)
            near &= best
        listed = self._listed[:, :-1]
        if not (near & ~listed[:, wronged]).any():
            raise RuntimeError("The flow solver's shadow prices contradict its flows.")
        listed[:, wronged] |= near
        self._graphs = {}

    def _run(self, balance: Ints, wanted: Ints, value: Ints) -> tuple[np.ndarray, ...]:
        """Only the short side of the market is made to balance, which saves most of the pivots."""
        supply = balance[: self._sellers]
        scarce = bool(balance[-1] > 0) and self._one_bid_each
        if scarce not in self._graphs:
            self._graphs[scarce] = self._build(scarce)
        graph, seller, buyer, price = self._graphs[scarce]
        if scarce:  # all supply is shipped, at the price less the value; buyers may stay short
            balance[-1] = -supply.sum()
            graph.set_edge_costs(price + _TOP - np.append(value, 0)[buyer])
        else:  # all bids are met, by a seller or at their value; supply may stay unused
            balance[-1] = wanted.sum() + 1
            graph.set_edge_costs(np.append(price, value))
            if not self._one_bid_each:
                graph.set_edge_capacities(np.append(np.full(len(price), UNLIMITED), wanted))
        graph.set_node_supply(balance)
        graph.solve()
        flow, potential = graph.result(), graph.raw_potentials()
        used = np.flatnonzero((flow[: len(price)] > 0) & (buyer < self._buyers))
        if scarce:
            served = np.zeros(len(wanted), dtype=np.int64)
            np.add.at(served, buyer[used], flow[used])
        else:
            served = wanted - flow[len(price) :]
        gain = potential[: self._sellers] - potential[-1] + _TOP * scarce
        return seller[used], buyer[used], flow[used], served, _shadow_price(gain, supply)

    def _build(self, scarce: bool) -> _Listed:
        """The listed pairs' arcs, and those of the export if supply is scarce, or else those of the open bids."""
        self._listed[:, -1] = scarce
        seller, buyer = np.divmod(np.flatnonzero(self._listed), self._buyers + 1)
        bidder = self._bidder[:0] if scarce else self._bidder
        graph = self._graph(
            np.append(seller, np.full(len(bidder), self._grid)), self._sellers + np.append(buyer, bidder)
        )
        graph.set_supply_type("geq" if scarce else "leq")
        price = self._price[seller, np.minimum(buyer, self._buyers - 1)] * (buyer < self._buyers)
        return _Listed(graph, seller, buyer, price.astype(np.int64))


class FromGuess:
    """Where the shadow prices are nearly known: compiled code repairs the trades that they suggest.

    It keeps nothing from one batch to the next, so threads can share it.
    """

    BIDS_PER_BATCH = 50_000  # over all its steps; a few milliseconds' work

    def __init__(self, price: Costs, bidder: Ints) -> None:
        self._bidder, self._tariff = bidder, price.T[bidder].astype(np.int64, order="C")

    def solve(self, supply: Ints, wanted: Ints, value: Ints, guess: Ints) -> Solved:
        from engine.market.kernel.repair import clear_steps

        shadow_price, served = _shadow_price(guess, supply).astype(np.int64), np.zeros_like(wanted)
        step, seller, bid, amount = clear_steps(self._tariff, supply, wanted, value, shadow_price, served).T
        return Solved(step, seller, self._bidder[bid], amount, served, _shadow_price(shadow_price, supply))


def _shadow_price(gain: Ints, supply: Ints) -> Costs:
    """What one more kWh of each seller would gain. A seller with nothing to sell is priced out."""
    return np.where(supply > 0, np.minimum(np.maximum(gain, 0), _TOP), _TOP).astype(np.int32)
