"""Runs the reference model for a whole period, within sensible sizes."""

from __future__ import annotations

import time

import numpy as np

from engine.core.messages import InputError, Message
from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats
from engine.market.network import Stock
from engine.market.problem import MarketProblem
from engine.market.settle import Operation, Settle, Wish

MAX_VARIABLES = 600_000  # in one model
MAX_VARIABLES_IN_ALL = 4_000_000  # where steps do not depend on each other, and are solved a day at a time
_VARIABLES_PER_STORE = 5  # in each step: the level, charge and discharge, and a switch for either
_COST_NOISE = 1e-5  # of all need; HiGHS keeps its rows only to a tolerance
_LEAST_NOISE_KWH = 1e-12  # where nobody needs anything
_SOLVED = 0.95  # of the progress bar; settling takes the rest
_MOST_DAYS_ADVISED = 99  # the message has two digits for them


class Milp:
    """The reference solver, with one gap and one time limit for all its runs."""

    def __init__(self, gap: float, time_limit_s: float) -> None:
        self._gap, self._deadline = gap, time.monotonic() + time_limit_s
        self.notes: list[Message] = []

    def solve(
        self, problem: MarketProblem, steps_per_day: int, settle: Settle, progress: Progress
    ) -> tuple[Operation, float]:
        """The MILP sets batteries and loads, and proves the bound. Ties between trades are settled as always."""
        from engine.market import reference  # PuLP is slow to import

        _check_size(problem, steps_per_day)
        if not len(problem.price):
            return settle(None, progress), 0.0
        length = problem.steps if problem.couples_steps else steps_per_day
        answers = []
        for first in range(0, problem.steps, length):
            stop = min(first + length, problem.steps)
            share = part_of(progress, _SOLVED * first / problem.steps, _SOLVED * stop / problem.steps)
            answers.append(reference.solve(problem.window(first, stop), None, self._gap, self._deadline, share))
        if any(answer.timed_out for answer in answers):
            self.notes.append(Message("The MILP stopped at its time limit. The proven gap shows how good it got."))
        wish = answers[0].wish if problem.couples_steps else None
        operation = settle(wish, part_of(progress, _SOLVED, 1))
        noise = _COST_NOISE * operation.need_kwh.sum() + _LEAST_NOISE_KWH
        if operation.cost > sum(answer.cost for answer in answers) + noise:
            raise RuntimeError("The settled trades cost more than the MILP's.")
        return operation, sum(answer.bound for answer in answers)

    def plan_ahead(self, window: MarketProblem, closing: Stock | None, _direct_kwh: Floats, progress: Progress) -> Wish:
        from engine.market import reference

        return reference.solve(window, closing, self._gap, self._deadline, progress).wish


def _check_size(problem: MarketProblem, steps_per_day: int) -> None:
    per_step = len(problem.price) + _VARIABLES_PER_STORE * len(problem.stores) + len(problem.loads)
    variables = problem.price.size * int(np.count_nonzero(problem.supplied)) + per_step * problem.steps
    days = problem.steps / steps_per_day
    most = MAX_VARIABLES
    if not problem.couples_steps and variables / days <= MAX_VARIABLES:  # each day is a model of its own
        most = MAX_VARIABLES_IN_ALL
    if variables > most:
        raise InputError(
            "The MILP would have {variables:,} variables, and the limit is {most:,}. "
            "Choose a period of at most about {days:.2g} days, or use the default solver.",
            variables=variables,
            most=most,
            days=min(days * most / variables, _MOST_DAYS_ADVISED),
        )
