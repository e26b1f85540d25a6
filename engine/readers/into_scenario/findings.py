"""A check that failed, and the ways to read its file again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from engine.core.messages import InputError, Message
from engine.readers.kinds.recognise import read_data
from engine.readers.model import Note, Reading, ReadOptions
from engine.readers.series.answers import YearOfFile, outcome_of

Check = Literal["reading", "energy", "night", "size", "twice"]


class Correction(NamedTuple):
    """Read one file again with other options. `changes` are fields of ReadOptions."""

    label: Message
    reading: Reading
    changes: Mapping[str, Any]

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        return options.changed(self.changes)


def outcome_with(answer: Correction, data: bytes, options: ReadOptions) -> YearOfFile | None:
    """What the file comes to with an answer. None if it cannot be read that way."""
    options = replace(answer.applied_to(options), bought_kwh=None, sold_kwh=None)
    try:
        return outcome_of(read_data(data, answer.reading.file, options))
    except InputError:
        return None


def answers_to(note: Note, reading: Reading) -> tuple[Correction, ...]:
    return tuple(Correction(answer.label, reading, answer.changes) for answer in note.answers)


class Finding(NamedTuple):
    """A check that failed, in one sentence."""

    check: Check
    message: Message
    remedy: Correction | None = None
    answers: tuple[Correction, ...] = ()  # of a question. The first is how the file was read, the second the remedy
