"""Times of the day and year in which another network price applies."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import Annotated, Self

from pydantic import Field, model_validator

from engine.core.messages import InputError
from engine.core.part import Day, Label, Number, Part

Month = Annotated[int, Field(ge=1, le=12)]
Hour = Annotated[Number, Field(ge=0, le=24)]
Weekday = Annotated[int, Field(ge=1, le=7)]  # 1 is Monday
EVERY_DAY = (1, 2, 3, 4, 5, 6, 7)


class SummerWindow(Part):
    """When the summer midday price applies, in local time. The months may run across New Year."""

    first_month: Month = 4
    last_month: Month = 9
    from_hour: Annotated[int, Field(ge=0, le=23)] = 10
    to_hour: Annotated[int, Field(ge=1, le=24)] = 16

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.to_hour <= self.from_hour:
            raise InputError("The summer midday window must end after it starts. Enter a later “to_hour”.")
        return self


class TimeWindow(Part):
    """A network price by the local clock. Hours that run past midnight belong to the day on which they begin."""

    name: Label = ""
    network_ct: Annotated[Number, Field(ge=0, le=1000)]
    first_month: Month = 1
    last_month: Month = 12
    from_hour: Hour = 0.0
    to_hour: Hour = 24.0
    weekdays: Annotated[tuple[Weekday, ...], Field(max_length=7)] = EVERY_DAY
    first_day: Day | None = None

    @model_validator(mode="after")
    def _holds_whole_quarter_hours(self) -> Self:
        if self.from_hour % 0.25 or self.to_hour % 0.25:
            raise InputError("A time window starts and ends on a quarter hour. Write 6:30 as 6.5, and 6:45 as 6.75.")
        if self.from_hour in (self.to_hour, 24) or not self.weekdays:
            raise InputError("This time window is empty. Give it a weekday and hours; 0 to 24 is the whole day.")
        return self

    @property
    def months(self) -> list[int]:
        count = (self.last_month - self.first_month) % 12 + 1
        return [(self.first_month - 1 + later) % 12 + 1 for later in range(count)]

    @property
    def passes_midnight(self) -> bool:
        return self.to_hour < self.from_hour


def check_apart(windows: Sequence[TimeWindow]) -> None:
    """Refuse two prices for the same time."""
    names = [window.name or f"#{number}" for number, window in enumerate(windows, 1)]
    spans = [_spans(window) for window in windows]
    for first, second in combinations(range(len(windows)), 2):
        for (days, start, end), (other_days, other_start, other_end) in product(spans[first], spans[second]):
            hour = max(start, other_start)
            if hour < min(end, other_end) and (both := days & other_days):
                raise InputError(
                    "The time windows “{first}” and “{second}” overlap, in month {month} from {time}. "
                    "Only one price can apply: change the hours, months or weekdays of one.",
                    first=names[first],
                    second=names[second],
                    month=min(both)[0],
                    time=clock_time(hour),
                )


def clock_time(hour: float) -> str:
    return f"{int(hour):02}:{round(hour % 1 * 60):02}"


def _spans(window: TimeWindow) -> list[tuple[set[tuple[int, int]], float, float]]:
    """The window as (months and weekdays, from, to), cut at midnight."""
    days = set(product(window.months, window.weekdays))
    if not window.passes_midnight:
        return [(days, window.from_hour, window.to_hour)]
    mornings = {(later, weekday % 7 + 1) for month, weekday in days for later in (month, month % 12 + 1)}
    return [(days, window.from_hour, 24), (mornings, 0, window.to_hour)]
