"""Clears steps exactly, starting from a good guess of the sellers' shadow prices.

At the guessed prices, every bid goes to its cheapest source: a seller, or the grid, where it stays open at the cost of
its value. Some sources are then overbooked, and others have room. The cheapest chain of bids that each move to
another source passes an excess on, and prices rise along it so that every bid is still at its cheapest source. When no
excess is left, the trades are optimal. This is the method of successive shortest paths; a poor guess only slows it.

The export is one more bid, for all supply, that costs nothing anywhere. The grid is the last source, with room for
all other bids. Amounts and prices are whole numbers, as in `transport.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.core.timegrid import Ints
from engine.dispatch.kernel.compiler import compiled, inner

_FAR = 2**60  # a move that no bid can make


class Book(NamedTuple):
    """One step's state."""

    cost: Ints  # (bids, sources)
    price: Ints  # (sources,): the shadow prices
    room: Ints  # (sources,): below 0, it is overbooked
    amount: Ints  # (sources, bids)
    booked: Ints  # (sources, bids): the first `length` of each row are the bids with an amount there
    length: Ints  # (sources,)
    move_cost: Ints  # (sources, sources): the least extra cost at which a bid can move from one to the other
    mover: Ints  # (sources, sources): that bid


@compiled
def clear_steps(tariff: Ints, supply: Ints, wanted: Ints, value: Ints, price: Ints, served: Ints) -> Ints:
    """Returns the trades as rows of (step, seller, bid, amount). `tariff` is (bids, sellers).

    The other arrays have a row per step. `price` holds the guess; it and `served` are overwritten with the answer.
    """
    bids, grid = tariff.shape
    export, sources = bids, grid + 1
    book = Book(
        np.zeros((bids + 1, sources), np.int64),
        np.zeros(sources, np.int64),
        np.zeros(sources, np.int64),
        np.zeros((sources, bids + 1), np.int64),
        np.zeros((sources, bids + 1), np.int64),
        np.zeros(sources, np.int64),
        np.zeros((sources, sources), np.int64),
        np.zeros((sources, sources), np.int64),
    )
    cost, amount, booked, length = book.cost, book.amount, book.booked, book.length
    for bid in range(bids):
        for seller in range(grid):
            cost[bid, seller] = tariff[bid, seller]
    trades, found = np.zeros((len(supply) * (bids + sources), 4), np.int64), 0
    for step in range(len(supply)):
        for bid in range(bids):
            cost[bid, grid] = value[step, bid]
        _book_all(book, supply[step], wanted[step], price[step])
        _pass_on_excess(book)
        if found + length.sum() > len(trades):  # ties may split more bids than usual
            trades = np.concatenate((trades, np.zeros((len(trades) + length.sum(), 4), np.int64)))
        for source in range(sources):
            for n in range(length[source]):
                bid = booked[source, n]
                if source != grid and bid != export:
                    served[step, bid] += amount[source, bid]
                    trades[found, 0], trades[found, 1], trades[found, 2] = step, source, bid
                    trades[found, 3] = amount[source, bid]
                    found += 1
                amount[source, bid] = 0
        for seller in range(grid):
            price[step, seller] = book.price[seller] - book.price[grid]
    return trades[:found]


@inner
def _book_all(book: Book, supply: Ints, wanted: Ints, guess: Ints) -> None:
    """Put every bid at its cheapest source. The export takes what is left where the price is 0."""
    cost, price, room, amount, booked, length, move_cost, mover = book
    export, grid = len(wanted), len(supply)
    for source in range(grid + 1):
        length[source] = 0
        for other in range(grid + 1):
            move_cost[source, other] = _FAR
    for seller in range(grid):
        price[seller], room[seller] = guess[seller], supply[seller]
    price[grid], room[grid] = 0, wanted.sum()
    for bid in range(export):
        if wanted[bid] > 0:
            least, source = _FAR, 0
            for other in range(grid + 1):
                least = min(least, cost[bid, other] + price[other])
            while cost[bid, source] + price[source] > least:
                source += 1
            room[source] -= wanted[bid]
            _add(cost, amount, booked, length, move_cost, mover, source, bid, wanted[bid])
    left = supply.sum()
    for source in range(grid + 1):
        part = left if source == grid else room[source] * (price[source] == 0)
        if part > 0:
            room[source] -= part
            left -= part
            _add(cost, amount, booked, length, move_cost, mover, source, export, part)


@inner
def _pass_on_excess(book: Book) -> None:
    cost, price, room, amount, booked, length, move_cost, mover = book
    sources = len(price)
    distance, waiting, previous = np.zeros(sources, np.int64), np.zeros(sources, np.int64), np.zeros(sources, np.int64)
    for start in range(sources):
        while room[start] < 0:
            # Dijkstra's search for the nearest source with room. `waiting` is the distance of those not yet visited.
            for other in range(sources):
                distance[other] = waiting[other] = _FAR
            end, distance[start] = start, 0
            while room[end] <= 0:
                here, nearest = distance[end] - price[end], _FAR
                waiting[end] = _FAR
                for other in range(sources):
                    through = here + move_cost[end, other] + price[other]
                    shorter = through < distance[other]
                    distance[other] = through if shorter else distance[other]
                    waiting[other] = through if shorter else waiting[other]
                    previous[other] = end if shorter else previous[other]
                    nearest = min(nearest, waiting[other])
                end = 0
                while waiting[end] > nearest:
                    end += 1
            reach = distance[end]
            for other in range(sources):
                price[other] += max(reach - distance[other], 0)

            part, target = min(-room[start], room[end]), end
            while target != start:
                source = previous[target]
                part = min(part, amount[source, mover[source, target]])
                target = source
            room[start] += part
            room[end] -= part
            target = end
            while target != start:
                source = previous[target]
                bid = mover[source, target]
                _add(cost, amount, booked, length, move_cost, mover, target, bid, part)
                amount[source, bid] -= part
                if amount[source, bid] == 0:
                    _strike(cost, booked, length, move_cost, mover, source, bid)
                target = source


@inner
def _add(
    cost: Ints, amount: Ints, booked: Ints, length: Ints, move_cost: Ints, mover: Ints, source: int, bid: int, part: int
) -> None:
    """Book part of a bid at a source, from where it can then move on."""
    if amount[source, bid] == 0:
        booked[source, length[source]] = bid
        length[source] += 1
        here = cost[bid, source]
        for other in range(len(length)):
            extra = cost[bid, other] - here
            mover[source, other] = bid if extra < move_cost[source, other] else mover[source, other]
            move_cost[source, other] = min(extra, move_cost[source, other])
    amount[source, bid] += part


@inner
def _strike(cost: Ints, booked: Ints, length: Ints, move_cost: Ints, mover: Ints, source: int, bid: int) -> None:
    """Take a bid off a source's list, and find the next best for the moves that it was best for."""
    place = 0
    while booked[source, place] != bid:
        place += 1
    length[source] -= 1
    booked[source, place] = booked[source, length[source]]
    for other in range(len(length)):
        if mover[source, other] == bid:
            least, best = _FAR, bid
            for n in range(length[source]):
                rival = booked[source, n]
                if cost[rival, other] - cost[rival, source] < least:
                    least, best = cost[rival, other] - cost[rival, source], rival
            move_cost[source, other], mover[source, other] = least, best
