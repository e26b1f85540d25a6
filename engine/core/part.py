"""What all parts of a scenario and of the rules share: strict fields, immutability and plain errors."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from engine.core.explain import explain
from engine.core.messages import InputError


def _refuse_booleans(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("Enter a number, not true or false.")
    return value


Number = Annotated[float, BeforeValidator(_refuse_booleans)]
Id = Annotated[str, Field(min_length=1, max_length=80)]
Label = Annotated[str, Field(max_length=200)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))]
Longitude = Annotated[Number, Field(ge=-180, le=180)]


class Part(BaseModel):
    """An immutable part of a scenario. `parse` and `replace` raise InputError on bad values."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _only_known_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items() if not field.exclude]
            for name in data:
                if name not in cls.model_fields and name not in known:
                    nearest = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0)[0]
                    raise InputError("Unknown field “{name}”. Did you mean “{nearest}”?", name=name, nearest=nearest)
        return data

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validate plain data, such as a dict read from JSON."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(explain(error, data)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.parse({name: getattr(self, name) for name in type(self).model_fields} | changes)

    def series_used(self) -> Iterator[tuple[str, str | None]]:
        """The (file, column) pairs that this part and its children name; column None means all."""
        file = getattr(self, "file", None)
        if file is not None:
            yield file, getattr(self, "column", None)
        for name in type(self).model_fields:
            value = getattr(self, name)
            for child in value if isinstance(value, tuple) else (value,):
                if isinstance(child, Part):
                    yield from child.series_used()
