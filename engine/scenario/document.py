"""A scenario's JSON text, without its series."""

from __future__ import annotations

import json
import re
from typing import Any

from engine.core.decoding import decode
from engine.core.messages import InputError
from engine.core.release import VERSION
from engine.scenario.limits import MAX_JSON_BYTES, MAX_NESTING
from engine.scenario.model import FORMAT_VERSION, Scenario
from engine.scenario.releases import is_newer

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")


def scenario_to_fields(scenario: Scenario) -> dict[str, Any]:
    """Defaults are written out, so that a saved scenario keeps its meaning if a default changes."""
    fields = scenario.model_dump(mode="json", exclude_none=True)
    return {"format_version": fields["format_version"], "release": VERSION} | fields


def scenario_from_fields(fields: dict[str, Any], name: str) -> Scenario:
    """What a newer release wrote is no mistake of the planner's, and the error says so."""
    try:
        return Scenario.parse(fields)
    except InputError as error:
        if not is_newer(fields.get("release")):
            raise
        raise InputError(
            "“{file}” comes from Nearwatt {theirs}, and holds something that this older {ours} does not know. "
            "Update Nearwatt to open it. ({cause})",
            file=name,
            theirs=str(fields["release"])[:20],
            ours=VERSION,
            cause=error.message,
        ) from None


def scenario_to_json(scenario: Scenario) -> str:
    return json.dumps(scenario_to_fields(scenario), indent=1, ensure_ascii=False) + "\n"


def scenario_from_json(data: bytes, name: str) -> Scenario:
    """Parse and validate; `name` is the file's, for messages. The series are not attached yet."""
    if len(data) > MAX_JSON_BYTES:
        raise InputError(
            "“{file}” is larger than {limit} MB. Use fewer members or distances.",
            file=name,
            limit=MAX_JSON_BYTES // 10**6,
        )
    text = decode(data)[0]
    _check_nesting(text, name)
    try:
        fields = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_short_int)
    except json.JSONDecodeError as error:
        raise InputError(
            "“{file}” is damaged or is no scenario: its JSON breaks at line {line}, column {column}. "
            "Correct that place, or use an earlier copy.",
            file=name,
            line=error.lineno,
            column=error.colno,
        ) from None
    _check_version(fields, name)
    if "tables" in fields:
        raise InputError("Unknown field “{name}”. Did you mean “{nearest}”?", name="tables", nearest="members")
    return scenario_from_fields(fields, name)


def _short_int(digits: str) -> int | float:
    # Python refuses very long integers; as a float the value meets the field's own range check.
    return int(digits) if len(digits) < 20 else float(digits)


def _check_nesting(text: str, name: str) -> None:
    depth = 0
    for bracket in _BRACKET.finditer(_STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise InputError(
                "“{file}” is nested more than {limit} levels deep, which no scenario is. Choose another file.",
                file=name,
                limit=MAX_NESTING,
            )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError("“{name}” is given twice in one place. Remove one of the two.", name=key)
        fields[key] = value
    return fields


def _check_version(fields: Any, name: str) -> None:
    version = fields.get("format_version") if isinstance(fields, dict) else None
    if not isinstance(version, int | float) or isinstance(version, bool):
        raise InputError(
            '“{file}” has no number “format_version”. If it is a scenario, add "format_version": 1.',
            file=name,
        )
    if version > FORMAT_VERSION:
        raise InputError(
            "“{file}” has format_version {version}, from a newer Nearwatt; this one reads up to {known}. "
            "Update Nearwatt to open it.",
            file=name,
            version=version,
            known=FORMAT_VERSION,
        )
