"""Text for people, kept as template and values so that the app can translate it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

_LONGEST_NAME = 80  # characters, as many as an id may have


def mark(template: str) -> str:
    """Flag a string that is translated later, such as a label in a table of constants."""
    return template


class Plural(NamedTuple):
    """A template whose wording depends on its value `count`. Other languages may have more forms than these."""

    one: str
    many: str


Template = str | Plural


class Message:
    """An English `str.format` template with its values. A value may be another Message."""

    def __init__(self, template: Template, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.english.format(**self.values)

    @property
    def english(self) -> str:
        """The template, in the form that suits the values."""
        if isinstance(self.template, str):
            return self.template
        return self.template.one if self.values["count"] == 1 else self.template.many

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Caution(Message):
    """A note that could change a decision. It is shown before the others, and never folded away."""


class Objection(Caution):
    """The figures rest on something that is not allowed. It is shown before them."""


def by_weight(notes: Iterable[Message]) -> tuple[Message, ...]:
    """Each note once: objections, other cautions, and the rest."""
    return tuple(
        sorted(dict.fromkeys(notes), key=lambda note: -isinstance(note, Caution) - isinstance(note, Objection))
    )


class InputError(ValueError):
    """Input that cannot be used. The message names the item and the remedy."""

    def __init__(self, template: Template | Message, /, **values: Any) -> None:
        self.message = template if isinstance(template, Message) else Message(template, **values)
        super().__init__(self.message)


def _shortened(name: str) -> str:
    """Both ends stay, as the questions of one block differ only at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half + 1 :]}"


def listed(names: Iterable[object], most: int = 6) -> Message | str:
    """Join names for a message, cutting a long list short, and a name that is a whole question."""
    every = list(names)
    shown = [name if isinstance(name, Message) else _shortened(str(name)) for name in every[:most]]
    row: Message | str = ", ".join(map(str, shown))
    if any(isinstance(name, Message) for name in shown):  # so that it is still translated
        row = reduce(lambda names, name: Message("{names}, {name}", names=names, name=name), shown)
    if len(every) <= most:
        return row
    return Message(Plural("{names} and {count} more", "{names} and {count} more"), names=row, count=len(every) - most)


def joined(first: Message, *more: Message) -> Message:
    """Sentences in a row, as one message."""
    return Message("{answer} {more}", answer=first, more=joined(*more)) if more else first
