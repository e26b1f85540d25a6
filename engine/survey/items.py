"""Tell a survey's rating items from its other columns, and turn their answers into numbers."""

from __future__ import annotations

import difflib
import fnmatch
import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.messages import InputError, mark
from engine.core.timegrid import Floats
from engine.survey.answers import Answers, Column
from engine.survey.headings import family_of, kind_of
from engine.survey.labels import label_position, number_in, split_answer
from engine.survey.numeric import BLOCK, Tally, find_scales, without_far_codes, without_near_codes
from engine.survey.worded import find_word_scales, given_points

KINDS = {
    "item": mark("Rating"),
    "id": mark("Id or contact"),
    "metadata": mark("Record of the survey tool"),
    "demographic": mark("Fact about the person"),
    "text": mark("Free text or categories"),
    "number": mark("Numbers on no shared rating scale"),
    "single": mark("Rating on a scale of its own"),
    "unordered": mark("Labels in unknown order"),
    "constant": mark("Everyone gave the same answer"),
    "empty": mark("No answers"),
}
_MOST_LABELS = 16
_MOST_NUMBERS = 5_000


@dataclass(frozen=True)
class Corrections:
    """What the planner knows better than the detection. `include` and `exclude` take names or patterns like Q1*."""

    items: tuple[str, ...] | None = None  # use exactly these
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    label_orders: tuple[tuple[str, ...], ...] = ()  # each from lowest to highest; a label left out is no answer
    missing_codes: tuple[float, ...] | None = None  # None detects them


@dataclass(frozen=True, eq=False)
class Coding:
    """How one column is read. An answer that is not in `points` counts as missing."""

    column: Column
    kind: str  # a key of KINDS: what was detected, whether or not the column is used
    points: Mapping[str, float] = field(default_factory=dict)
    low: float = 0.0
    high: float = 0.0
    labels: tuple[str, ...] = ()  # the whole scale's labels, if it has words
    used: bool = False

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def ignored(self) -> list[str]:
        """Answers that were given but count as missing."""
        return [answer for answer, count in self.column.counts.items() if count and answer not in self.points]

    @property
    def answered(self) -> int:
        return sum(count for answer, count in self.column.counts.items() if answer in self.points or not self.points)

    def numbers(self) -> Floats:
        """One number per respondent, NaN where there is none."""
        return np.array([self.points.get(value, np.nan) for value in self.column.values])[self.column.codes]


def code_columns(answers: Answers, corrections: Corrections | None = None) -> tuple[Coding, ...]:
    """One coding per column, in the file's order. Those with `used` set go into the analysis."""
    corrections = corrections or Corrections()
    found = _detect(answers.columns, corrections)
    names = [column.name for column in answers.columns]
    if corrections.items is None:
        wanted = {name for name in names if found[name].kind == "item"}
    else:
        wanted = _matching(corrections.items, names)
    wanted = (wanted | _matching(corrections.include, names)) - _matching(corrections.exclude, names)
    return tuple(replace(found[name], used=name in wanted) for name in names)


def parse_codes(text: str) -> tuple[float, ...] | None:
    """`Corrections.missing_codes` from typed text: "" detects them, "none" allows none, else a list of numbers."""
    words = text.replace(",", " ").replace(";", " ").split()
    if [word.lower() for word in words] in (["none"], ["keine"]):
        return ()
    codes = tuple(number for word in words if (number := number_in(word)) is not None)
    if len(codes) < len(words):
        raise InputError("“{text}” is no list of missing-value codes. Enter numbers such as 0, 9, -99.", text=text)
    return codes or None


def _matching(patterns: Collection[str], names: Sequence[str]) -> set[str]:
    chosen = set()
    for pattern in patterns:
        matches = [pattern] if pattern in names else [name for name in names if fnmatch.fnmatchcase(name, pattern)]
        if not matches:
            nearest = difflib.get_close_matches(pattern, names, n=1, cutoff=0)[0]
            raise InputError(
                "The survey has no column “{name}”. Did you mean “{nearest}”?", name=pattern, nearest=nearest
            )
        chosen.update(matches)
    return chosen


def _detect(columns: Sequence[Column], corrections: Corrections) -> dict[str, Coding]:
    family_sizes = Counter(family_of(column.name) for column in columns)
    found: dict[str, Coding] = {}
    numeric, worded, named = [], [], {}
    for column in columns:
        # In a block such as income1 to income4 the name is the topic of the questions.
        by_name = kind_of(column.name)
        if family_sizes[family_of(column.name)] >= BLOCK and by_name != "metadata" and len(column.name) < 20:
            by_name = None
        if kind := by_name or kind_of(column.question):
            named[column.name] = kind
        if len(column.values) > _MOST_NUMBERS:
            found[column.name] = Coding(column, "text" if number_in(column.values[-1]) is None else "number")
        elif (given := sum(count > 0 for count in column.counts.values())) < 2:
            found[column.name] = Coding(column, "constant" if given else "empty")
        elif _is_numeric(column):
            numeric.append(column)
        elif len(column.counts) <= _MOST_LABELS:
            worded.append(column)
        else:
            found[column.name] = Coding(column, "text")
    found |= _code_words(worded, named, corrections)
    found |= _code_numbers(numeric, named, corrections, alone=not any(c.kind == "item" for c in found.values()))
    return {
        name: replace(coding, kind=named[name]) if name in named and coding.kind != "item" else coding
        for name, coding in found.items()
    }


def _is_numeric(column: Column) -> bool:
    words = {answer: count for answer, count in column.counts.items() if number_in(answer) is None}
    if any(label_position(answer) is not None for answer in words) and len(column.counts) <= _MOST_LABELS:
        return False
    return sum(words.values()) <= 0.1 * sum(column.counts.values())


def _code_words(columns: Sequence[Column], named: Collection[str], corrections: Corrections) -> dict[str, Coding]:
    by_name = {column.name: column for column in columns}
    found = {}
    for scale in find_word_scales(columns, corrections.label_orders):
        shared = len(scale.columns) >= BLOCK
        if scale.points:
            kind = "item" if shared else "single"
        else:
            repeated = sum(by_name[scale.columns[0]].counts.values()) > 2 * len(scale.labels)
            kind = "unordered" if shared and repeated and 2 < len(scale.labels) <= _MOST_LABELS else "text"
        labels = tuple(sorted(scale.labels, key=lambda label: scale.points.get(label, np.inf)))
        low = min([1.0, *scale.points.values()])
        for name in scale.columns:
            own_kind = "text" if name in named and not shared else kind
            found[name] = Coding(by_name[name], own_kind, scale.points, low, scale.top, labels)
    return found


def _code_numbers(
    columns: Sequence[Column], named: Collection[str], corrections: Corrections, alone: bool
) -> dict[str, Coding]:
    """`alone` says that no column of words is an item, so that some of these must be."""
    codes = corrections.missing_codes
    points = {
        column.name: {a: n for a in column.counts if (n := number_in(a)) is not None and n not in (codes or ())}
        for column in columns
    }
    label_sets = Counter(_worded_codes(column) for column in columns)
    everything, tallies, aside = {}, {}, {*named, *_among_demographics([column.name for column in columns], named)}
    for column in columns:
        everything[column.name] = tally = _tally(column, points[column.name])
        near = without_far_codes(tally) if tally else None
        if near and column.name not in aside and not _is_categories(column, label_sets):
            tallies[column.name] = near
    if codes is None:
        tallies = without_near_codes(tallies)
    scales = find_scales(tallies)
    scales |= _by_shared_labels([column for column in columns if column.name in tallies], scales)
    if len(scales) < BLOCK or (not alone and max(top for _, top in scales.values()) < 4):
        scales = {}
        if alone:
            scales = _sliders({name: tally for name, tally in everything.items() if name not in named})
        tallies = tallies | {name: Counter({n: 1 for n in everything[name] if n >= 0}) for name in scales}

    found = {}
    for column in columns:
        valid = tallies.get(column.name) or without_far_codes(everything[column.name]) or everything[column.name]
        low, high = scales.get(column.name) or (min(valid, default=0), max(valid, default=0))
        kept = {answer: number for answer, number in points[column.name].items() if number in valid and number <= high}
        labels: tuple[str, ...] = ()
        if _worded_codes(column):
            labels = tuple(sorted(column.counts, key=lambda answer: kept.get(answer, np.inf)))
        if labels and (given := given_points(labels, corrections.label_orders)):
            kept, low, high = given[0], 1, given[1]
            labels = tuple(sorted(labels, key=lambda label: kept.get(label, np.inf)))
        found[column.name] = Coding(column, "item" if column.name in scales else "number", kept, low, high, labels)
    return found


def _by_shared_labels(
    columns: Sequence[Column], scales: Mapping[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    """A column whose answers, such as "(2) rarely", are all among an item's is on that item's scale."""
    labels = {column.name: _worded_codes(column) for column in columns}
    fullest = sorted((name for name in labels if name in scales), key=lambda name: -len(labels[name]))
    found = {}
    for column in columns:
        own = labels[column.name]
        if len(own) == len(column.counts) and (model := next((n for n in fullest if own <= labels[n]), None)):
            found[column.name] = scales[model]
    return found


def _among_demographics(names: Sequence[str], named: Collection[str]) -> list[str]:
    """Where the items are numbered, a plain name that demographics cut off from them is one more demographic."""
    runs = [list(run) for is_named, run in itertools.groupby(names, key=named.__contains__) if not is_named]
    apart = [name for run in runs if all(family_of(name) == name for name in run) for name in run]
    return apart if len(apart) < sum(map(len, runs)) / 3 else []


def _tally(column: Column, points: Mapping[str, float]) -> Tally:
    tally: Tally = Counter()
    for answer, number in points.items():
        tally[number] += column.counts[answer] or 1  # an SPSS label shows a point of the scale that nobody chose
    return tally


def _worded_codes(column: Column) -> frozenset[str]:
    return frozenset(
        answer for answer in column.counts if all(split_answer(answer)[1:]) and number_in(answer) is not None
    )


def _is_categories(column: Column, label_sets: Mapping[frozenset[str], int]) -> bool:
    """Codes such as "1 = flat, 2 = house": each has words, they form no scale, and no block shares them."""
    labels = _worded_codes(column)
    # Where nobody chose one of the block's answers, a column shows only the others.
    sharing = sum(
        count for other, count in label_sets.items() if labels <= other or (len(other) > 2 and other <= labels)
    )
    on_a_scale = sum(label_position(split_answer(label)[1]) is not None for label in labels)
    return len(labels) == len(column.counts) and on_a_scale < 2 and sharing < BLOCK


def _sliders(tallies: Mapping[str, Tally]) -> dict[str, tuple[float, float]]:
    """Whole numbers from 0 to 100, or to 101 as SoSci Survey counts."""
    names = [
        name
        for name, tally in tallies.items()
        if tally and 50 < max(tally) <= 101 and not any(n % 1 for n in tally) and max(tally.values()) > 1
    ]
    if len(names) < BLOCK:
        return {}
    if any(max(tallies[name]) > 100 for name in names):
        return dict.fromkeys(names, (1.0, 101.0))
    return dict.fromkeys(names, (0.0, 100.0))
