"""Compiles the solvers' kernels, or loads them from their cache, ahead of any question: `python -m engine.warm_up`."""

from engine.dispatch import warm_up as dispatch
from engine.market import warm_up as market


def warm_up() -> None:
    dispatch.warm_up()
    market.warm_up()


if __name__ == "__main__":
    warm_up()
