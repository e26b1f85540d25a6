"""Allocation by keys across several communities, after Gruber, Klatzer and Wogrin (2023)."""

from engine.allocation.checks import Problem, find_problems
from engine.allocation.ordering import Unsolvable
from engine.allocation.plan import ALGORITHMS
from engine.allocation.run import AllocationResult, CommunityTotals, allocate

__all__ = ["ALGORITHMS", "AllocationResult", "CommunityTotals", "Problem", "Unsolvable", "allocate", "find_problems"]
