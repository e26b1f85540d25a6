"""From coded columns to a matrix that can be analysed: the rule for missing answers, and items that cannot stay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.core.messages import InputError, Message, Plural, listed
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.survey.items import Coding
from engine.survey.labels import label_position, split_answer

MissingRule = Literal["auto", "listwise", "pairwise"]
MIN_RESPONDENTS, MIN_ITEMS, MAX_ITEMS = 20, 3, 400
_CODE_BESIDE = {(0, 5): 0, (0, 7): 0, (1, 6): 6, (1, 8): 8}


@dataclass(frozen=True, eq=False)
class Prepared:
    """`values` is (all respondents, items) with NaN for missing answers; `used` marks the rows that are analysed."""

    items: tuple[Coding, ...]
    values: Floats
    used: NDArray[np.bool_]
    rule: Literal["listwise", "pairwise"]
    correlations: Floats
    notes: tuple[Message, ...]


def prepare(codings: Sequence[Coding], rule: MissingRule) -> Prepared:
    """Apply the rule for missing answers. "auto" is listwise, as in SPSS, unless that would leave too few."""
    notes = _reading_notes(codings)
    items = _readable(codings)
    values = np.column_stack([item.numbers() for item in items])
    answered = ~np.isnan(values)
    responding = answered.any(axis=1)  # people who left before the first item say nothing about the items
    enough = answered[responding].sum(axis=0) >= max(responding.sum() / 2, 1)
    if not enough.all():
        sparse = _names(items, ~enough)
        if enough.sum() < MIN_ITEMS:
            raise InputError(
                "Most answers are missing for {items}. Remove unfinished responses from the file, "
                "or choose items that at least half of the people answered.",
                items=sparse,
            )
        notes.append(
            Message("Left out, because most answers are missing: {items}. Ask these again to use them.", items=sparse)
        )
        items, values = _kept(items, values, enough)

    while True:
        used, applied = _respondents(values, rule)
        varies = np.nanmax(values[used], axis=0, initial=-np.inf) > np.nanmin(values[used], axis=0, initial=np.inf)
        correlations = pairwise_correlations(values[used])
        copies = np.triu(np.abs(correlations) > 1 - 1e-9, 1)
        keep = varies & ~copies.any(axis=0)
        if keep.all():
            break
        if not varies.all():
            notes.append(_constant(_names(items, ~varies)))
        notes += [
            Message(
                "“{copy}” repeats “{item}” and is left out. Delete it from the file, or check the export.",
                copy=items[j].name,
                item=items[int(copies[:, j].argmax())].name,
            )
            for j in np.flatnonzero(copies.any(axis=0))
        ]
        items, values = _kept(items, values, keep)
        if len(items) < MIN_ITEMS:
            raise InputError(
                "Fewer than 3 items are left without those that are constant or repeat another. Add different items."
            )
    return Prepared(tuple(items), values, used, applied, correlations, (*notes, *_rule_notes(values, used, applied)))


def pairwise_covariances(values: Floats) -> tuple[Floats, Floats]:
    """Each pair's covariance, and the row item's variance, among those who answered both."""
    answered = (~np.isnan(values)).astype(float)
    filled = np.nan_to_num(values)
    centred = (filled - ratio(filled.sum(axis=0), answered.sum(axis=0))) * answered
    pairs = np.maximum(answered.T @ answered, 2)
    sums = centred.T @ answered
    covariances = (centred.T @ centred - sums * sums.T / pairs) / (pairs - 1)
    return covariances, ((centred**2).T @ answered - sums**2 / pairs) / (pairs - 1)


def pairwise_correlations(values: Floats) -> Floats:
    """Pearson's r of each pair among those who answered both, and 0 where that is not defined."""
    covariances, variances = pairwise_covariances(values)
    products = variances * variances.T
    correlations = np.where(products > 1e-18, covariances / np.sqrt(np.maximum(products, 1e-18)), 0.0)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def _readable(codings: Sequence[Coding]) -> list[Coding]:
    items = [coding for coding in codings if coding.used and coding.kind not in ("constant", "empty")]
    if unreadable := [item.name for item in items if not item.points]:
        raise InputError(
            "The answers to {items} are neither numbers nor labels in a known order. "
            "Give the order of the labels, or leave these columns out.",
            items=listed(unreadable),
        )
    if len(items) > MAX_ITEMS:
        raise InputError("There are {count:,} items. Choose at most {most}.", count=len(items), most=MAX_ITEMS)
    if len(items) >= MIN_ITEMS:
        return items
    _require_respondents(len(codings[0].column.codes))
    if unordered := next((coding for coding in codings if coding.kind == "unordered"), None):
        raise InputError(_unordered(unordered))
    for kind, problem in (("constant", _constant), ("empty", _empty)):
        if len(names := [coding.name for coding in codings if coding.kind == kind]) > len(codings) / 2:
            raise InputError(problem(listed(names)))
    raise InputError(
        "The analysis needs at least 3 rating items, such as answers from 1 to 5, and has {count}. "
        "Choose the items yourself, or check that the file has one row per respondent and one column per question.",
        count=len(items),
    )


def _respondents(values: Floats, rule: MissingRule) -> tuple[NDArray[np.bool_], Literal["listwise", "pairwise"]]:
    share = (~np.isnan(values)).mean(axis=1)
    complete, usable = share == 1, share >= 0.5
    _require_respondents(len(values))
    if usable.sum() < MIN_RESPONDENTS:
        raise InputError(
            Plural(
                "Most answers are missing: only {count} person answered at least half of the items, and "
                "{least} are needed. Leave out the items that many skipped, or collect more answers.",
                "Most answers are missing: only {count} people answered at least half of the items, and "
                "{least} are needed. Leave out the items that many skipped, or collect more answers.",
            ),
            count=int(usable.sum()),
            least=MIN_RESPONDENTS,
        )
    plenty = complete.sum() >= min(max(0.8 * usable.sum(), MIN_RESPONDENTS), max(200, 5 * values.shape[1]))
    if rule == "pairwise" or (rule == "auto" and not plenty):
        return usable, "pairwise"
    if complete.sum() < MIN_RESPONDENTS:
        raise InputError(
            Plural(
                "Only {count} person answered every item. Choose the pairwise rule for missing answers.",
                "Only {count} people answered every item. Choose the pairwise rule for missing answers.",
            ),
            count=int(complete.sum()),
        )
    return complete, "listwise"


def _require_respondents(count: int) -> None:
    if count < MIN_RESPONDENTS:
        raise InputError(
            Plural(
                "Too few respondents: there is {count}, and at least {least} are needed. Collect more "
                "answers, or start from the paper's groups.",
                "Too few respondents: there are {count}, and at least {least} are needed. Collect more "
                "answers, or start from the paper's groups.",
            ),
            count=count,
            least=MIN_RESPONDENTS,
        )


def _rule_notes(values: Floats, used: NDArray[np.bool_], rule: str) -> list[Message]:
    if not np.isnan(values).any():
        return []
    counts = {"used": int(used.sum()), "rows": len(used)}
    if rule == "listwise":
        return [
            Message("{used:,} of {rows:,} people answered every item. Only they are analysed (listwise).", **counts)
        ]
    return [
        Message(
            "{used:,} of {rows:,} people answered at least half of the items. "
            "Each correlation uses those who answered both of its items (pairwise).",
            **counts,
        )
    ]


def _reading_notes(codings: Sequence[Coding]) -> list[Message]:
    """Every guess about the file that could change the result."""
    notes = []
    used = [coding for coding in codings if coding.used and coding.points]
    if ignored := sorted({answer for coding in used for answer in coding.ignored}):
        notes.append(
            Message(
                "These answers count as missing: {answers}. "
                "If they are real answers, correct the missing-value codes or the order of the labels.",
                answers=listed(ignored, 10),
            )
        )
    left_out = defaultdict(list)
    for coding in codings:
        if not coding.used or coding.kind in ("constant", "empty"):
            left_out[coding.kind].append(coding)
    if odd := [c.name for c in left_out["number"] + left_out["single"] if 2 < len(c.points) <= 11 and c.high <= 11]:
        notes.append(
            Message(
                "Left out, because their answers do not fit the other items' scale: {items}. "
                "Add them if they are items.",
                items=listed(odd),
            )
        )
    scales = {(coding.low, coding.high) for coding in used}
    if named := [c.name for c in left_out["demographic"] if len(c.points) > 2 and (c.low, c.high) in scales]:
        notes.append(
            Message(
                "Left out, because their names suggest facts about the person: {items}. Add them if they are items.",
                items=listed(named),
            )
        )
    notes += _possible_codes(used)
    if left_out["constant"]:
        notes.append(_constant(listed(coding.name for coding in left_out["constant"])))
    if left_out["empty"]:
        notes.append(_empty(listed(coding.name for coding in left_out["empty"])))
    notes += dict.fromkeys(_unordered(coding) for coding in left_out["unordered"])
    if backwards := [coding.name for coding in used if _runs_backwards(coding)]:
        notes.append(
            Message(
                "In {items}, a low number means agreement. The file's numbers are kept; "
                "reverse the order of the labels if high should mean agreement.",
                items=listed(backwards, 3),
            )
        )
    return notes


def _possible_codes(used: Sequence[Coding]) -> list[Message]:
    """Questionnaires often put "don't know" right beside a scale of 1 to 5 or 1 to 7."""
    notes = []
    for scale, code in _CODE_BESIDE.items():
        columns = [coding.numbers() for coding in used if (coding.low, coding.high) == scale and not coding.labels]
        if columns and 0 < np.mean(np.equal(columns, code)) < 0.04:
            notes.append(
                Message(
                    "The rare answer {code} counts as a point of the scale. "
                    "If it stands for “don't know”, enter it as a missing-value code.",
                    code=code,
                )
            )
    return notes


def _runs_backwards(coding: Coding) -> bool:
    positions = [label_position(split_answer(label)[1]) for label in coding.labels if label in coding.points]
    known = [position for position in positions if position is not None]
    return len(known) > 1 and known[0] > known[-1]


def _constant(items: Message | str) -> Message:
    return Message(
        "Everyone gave the same answer to {items}. Such constant columns are left out; ask what people differ on.",
        items=items,
    )


def _empty(items: Message | str) -> Message:
    return Message("All answers are missing for {items}. Check the export if these are items.", items=items)


def _unordered(coding: Coding) -> Message:
    return Message(
        "The order of these labels is not known: {labels}. Give it, from lowest to highest, to use their items.",
        labels=listed(coding.labels, 11),
    )


def _names(items: Sequence[Coding], chosen: NDArray[np.bool_]) -> Message | str:
    return listed(item.name for item in compress(items, chosen))


def _kept(items: Sequence[Coding], values: Floats, keep: NDArray[np.bool_]) -> tuple[list[Coding], Floats]:
    return list(compress(items, keep)), values[:, keep]
