"""A series on its way from a column to a house, with all that is known of it so far."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine.readers import words
from engine.readers.model import Note, Series
from engine.readers.words import Quantity


@dataclass(frozen=True, eq=False)
class Found:
    """It may still be signed, repeat another, or lack a direction."""

    series: Series
    notes: tuple[Note, ...] = ()  # they matter only if the series is kept
    subject: str = ""  # whose or what it is, as far as its name says
    key: str = ""  # what sets its rows apart from the others of its table
    owner: str = ""  # the metering point or person that the file names for it
    unit_is_guess: bool = False
    # What words, numbers or the planner say that it is. Without that it is not understood, and `series.quantity` is
    # a guess from its shape.
    stated: Quantity | None = None
    any_consumption: bool = False  # it is called consumption, which may be the meter's or the whole house's
    told: bool = False  # by the planner, so nothing may overrule it
    table: int = 0  # which of the file's tables holds it

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def quantity(self) -> Quantity:
        return self.series.quantity

    @property
    def is_part(self) -> bool:
        """A tariff register, a phase, or one of the flows through the meter."""
        return words.PART(self.name) or words.flow_in(self.name) in ("import", "export")

    def guessing(self, quantity: Quantity) -> Found:
        return replace(self, series=replace(self.series, quantity=quantity))

    def stating(self, quantity: Quantity) -> Found:
        return replace(self.guessing(quantity), stated=quantity, any_consumption=False)

    def described_by(self, texts: Iterable[str], in_title: bool = False) -> Found:
        """With the quantity of the first text that names one."""
        for text in texts:
            if quantity := words.quantity_in(text, in_title):
                any_consumption = quantity == "import" and not words.names_import(text)
                return replace(self.stating(quantity), any_consumption=any_consumption)
        return self

    def noting(self, *notes: Note) -> Found:
        return replace(self, notes=self.notes + notes)
