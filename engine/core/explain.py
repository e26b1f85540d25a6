"""Turns pydantic's findings into one message that names the item and the remedy."""

from __future__ import annotations

from datetime import date
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.core.messages import InputError, Message


def explain(error: ValidationError, data: Any) -> Message:
    """Describe the first finding; the later ones often follow from it."""
    finding = error.errors(include_url=False)[0]
    problem = _problem(finding)
    place = _place(finding["loc"], data)
    return Message("{place}: {problem}", place=place, problem=problem) if place else problem


def _field(item: Any, name: str) -> Any:
    return item.get(name) if isinstance(item, dict) else getattr(item, name, None)


def _place(path: tuple[int | str, ...], data: Any) -> Message | str:
    owner: Message | None = None
    if len(path) >= 2 and path[0] in ("members", "communities") and isinstance(path[1], int):
        name = _field(_field(data, str(path[0]))[path[1]], "id") or f"#{path[1] + 1}"
        is_member = path[0] == "members"
        owner = Message("Member “{id}”", id=name) if is_member else Message("Community “{id}”", id=name)
        path = path[2:]
    elif _field(data, "id"):
        owner = Message("“{id}”", id=_field(data, "id"))
    dotted = ".".join(str(step + 1) if isinstance(step, int) else step for step in path)
    if owner is None:
        return dotted
    return Message("{owner}, {field}", owner=owner, field=dotted) if dotted else owner


def _problem(finding: ErrorDetails) -> Message:
    kind, context = finding["type"], finding.get("ctx", {})
    if isinstance(context.get("error"), InputError):
        return context["error"].message
    value = "null" if finding["input"] is None else str(finding["input"])[:60]
    if finding["loc"][-2:] == ("period", "start") and kind != "missing":
        return Message("“{value}” is no usable time. Write it like 2026-06-01T00:00+02:00.", value=value)
    if isinstance(limit := context.get("ge", context.get("le")), date | str):
        return Message("“{value}” lies beyond {limit}. Check the year.", value=value, limit=limit)
    match kind:
        case "missing":
            return Message("This field is missing. Add it.")
        case "greater_than_equal":
            return Message("{value} is too small. Enter {limit:,.10g} or more.", value=value, limit=context["ge"])
        case "greater_than":
            return Message("{value} is too small. Enter more than {limit:,.10g}.", value=value, limit=context["gt"])
        case "less_than_equal":
            return Message("{value} is too large. Enter {limit:,.10g} or less.", value=value, limit=context["le"])
        case "less_than":
            return Message("{value} is too large. Enter less than {limit:,.10g}.", value=value, limit=context["lt"])
        case "literal_error":
            choices = context["expected"].replace(" or ", ", ").replace("'", "")
            return Message("“{value}” is not known. Choose one of: {choices}.", value=value, choices=choices)
        case "int_from_float" | "int_parsing" | "int_type":
            return Message("“{value}” is not a whole number. Enter one, such as 40.", value=value)
        case "float_parsing" | "float_type" | "finite_number":
            return Message("“{value}” is not a number. Enter one with a decimal point, such as 4.5.", value=value)
        case "date_parsing" | "date_type" | "date_from_datetime_parsing" | "date_from_datetime_inexact":
            return Message("“{value}” is no date. Write it like 2027-01-31.", value=value)
        case "bool_parsing" | "bool_type":
            return Message("“{value}” is not a yes or no. Enter true or false.", value=value)
        case "string_type" | "string_too_short" | "string_unicode":
            return Message("This needs some text. Enter it.")
        case "string_too_long":
            return Message("The text is too long. Use {limit} characters at most.", limit=context["max_length"])
        case "too_long":
            return Message("There are too many entries. Keep {limit:,} at most.", limit=context["max_length"])
        case "too_short":
            return Message("There are too few entries. Give at least {limit:,}.", limit=context["min_length"])
        case "tuple_type" | "list_type":
            return Message("This must be a list. Write it in square brackets.")
        case "model_type" | "dict_type":
            return Message("This must be a group of named fields. Write it in curly brackets.")
    return Message("“{value}” cannot be used here ({detail}). Correct it.", value=value, detail=finding["msg"])
