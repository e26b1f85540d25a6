"""Columns answered in words: which share a scale, and in which order its labels stand."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.survey.answers import Column
from engine.survey.labels import label_position, number_in, plain, split_answer

# Austria's, Germany's and Switzerland's, from worst to best.
_SCHOOL_GRADES = (
    ("nicht genugend", "genugend", "befriedigend", "gut", "sehr gut"),
    ("ungenugend", "mangelhaft", "ausreichend", "befriedigend", "gut", "sehr gut"),
    ("ungenugend", "genugend", "befriedigend", "gut", "sehr gut"),
    ("sehr schlecht", "schlecht", "ungenugend", "genugend", "gut", "sehr gut"),
)
_ONLY_GRADES = {"nicht genugend", "genugend", "ungenugend", "mangelhaft", "ausreichend"}


@dataclass(frozen=True)
class WordScale:
    """The columns that share a set of labels. `points` numbers the labels whose place is known."""

    columns: tuple[str, ...]
    labels: tuple[str, ...]
    points: Mapping[str, float]
    top: float


def key_of(label: str) -> str:
    """The same for "Agree" and "agree.", but not for "-1" and "1"."""
    return plain(label) if any(map(str.isalpha, label)) else label


def find_word_scales(columns: Sequence[Column], orders: Sequence[Sequence[str]]) -> list[WordScale]:
    """Group columns by their labels. An order given by the planner goes before the one read from the words."""
    scales = []
    for pool in _pools(columns):
        labels = tuple(dict.fromkeys(label for column in pool for label in column.counts))
        points, top = given_points(labels, orders) or _read_points(labels)
        scales.append(WordScale(tuple(column.name for column in pool), labels, points, top))
    return scales


def given_points(labels: Sequence[str], orders: Sequence[Sequence[str]]) -> tuple[dict[str, float], float] | None:
    """Points 1, 2, … by the order that names most of these labels, if it names at least half of them."""

    def points(order: Sequence[str]) -> dict[str, float]:
        places = {key_of(label): place + 1.0 for place, label in enumerate(order)}
        # “Agree” also stands for “4 = Agree”.
        found = {label: places.get(key_of(label)) or places.get(key_of(split_answer(label)[1])) for label in labels}
        return {label: place for label, place in found.items() if place}

    best = max(orders, key=lambda order: len(points(order)), default=())
    return (points(best), float(len(best))) if len(points(best)) >= max(2, len(labels) / 2) else None


def _pools(columns: Sequence[Column]) -> list[list[Column]]:
    """Not every column shows every label, so columns join the fullest set that they overlap."""
    keys = {column.name: frozenset(map(key_of, column.counts)) for column in columns}
    answers: Counter[frozenset[str]] = Counter()
    for column in columns:
        answers[keys[column.name]] += sum(column.counts.values())
    pools: list[tuple[set[str], list[Column]]] = []
    for column in sorted(columns, key=lambda column: -len(keys[column.name])):
        own = keys[column.name]
        fitting = [
            pool
            for pool in pools
            if len(own & pool[0]) > len(own) / 2 and not (answers[own] >= 100 and _is_shorter_scale(own, pool[0]))
        ]
        if not fitting:
            pools.append((set(), []))
        labels, members = min(fitting, key=lambda pool: (len(own - pool[0]), len(pool[0])), default=pools[-1])
        labels.update(own)
        members.append(column)
    return [members for _, members in pools]


def _is_shorter_scale(own: frozenset[str], pool: set[str]) -> bool:
    """Five points of agreement beside seven: the same ends, and steps missing on both sides of the middle."""
    mine, others = ({p for label in labels if (p := label_position(label)) is not None} for labels in (own, pool - own))
    skipped = {position for position in others - mine if mine and min(mine) < position < max(mine)}
    return any(-position in skipped for position in skipped)


def _school_grades(labels: Sequence[str]) -> tuple[dict[str, float], float] | None:
    """Grades have fixed places, also where nobody gave the best or the worst."""
    keys = {label: plain(label).replace("ue", "u") for label in labels}
    for grades in _SCHOOL_GRADES:
        points = {label: grades.index(key) + 1.0 for label, key in keys.items() if key in grades}
        # “Gut” and “sehr gut” stand on other scales too.
        if len(points) == len(labels) and set(keys.values()) & _ONLY_GRADES:
            return points, float(len(grades))
    return None


def _side(position: float) -> int:
    """-1 below the scale's middle, 0 on it, and 1 above."""
    return (position > 0) - (position < 0)


def _read_points(labels: Sequence[str]) -> tuple[dict[str, float], float]:
    if graded := _school_grades(labels):
        return graded
    positions = {label: position for label in labels if (position := label_position(label)) is not None}
    numbers = {label: number for label in labels if (number := number_in(label)) is not None}
    positions = {label: position for label, position in positions.items() if label not in numbers}
    if list(numbers.values()) == [0]:  # between minus and plus signs
        positions |= numbers
    elif numbers and positions:  # only the ends, and perhaps the middle, have words
        if len(set(positions.values())) > len(set(map(_side, positions.values()))):
            return {}, 0.0
        low, high = min(numbers.values()) - 1, max(numbers.values()) + 1
        point_of_side = {-1: low, 0: statistics.mean([low, high]), 1: high}
        points = numbers | {label: point_of_side[_side(position)] for label, position in positions.items()}
        return points, max(points.values())
    steps = sorted(set(positions.values()))
    distinct = len({key_of(label) for label in positions})
    if len(steps) < max(3, distinct - 1, 0.7 * len({key_of(label) for label in labels})):
        return {}, 0.0
    below, above = sum(step < 0 for step in steps), sum(step > 0 for step in steps)
    # Around a neutral middle both sides are equally long, even if nobody chose the far end of one.
    unused = abs(above - below) if 0 in steps else 0
    first = 1 + (unused if above > below else 0)
    return {label: float(first + steps.index(p)) for label, p in positions.items()}, float(len(steps) + unused)
