"""One run of a study, in the plain form in which it travels to a worker and back."""

from __future__ import annotations

import hashlib
import io
import json
import math
from collections.abc import Callable
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import engine
from engine.core.messages import InputError, Message, Plural
from engine.core.progress import Progress, silent
from engine.scenario import Scenario, SeriesTable
from engine.studies import GridPoint, key_figures
from engine.studies.figures import draw_figures

Run = str
"""JSON: {"seed": N} for a draw of the survey, else the fields of a GridPoint."""

Answer = dict[str, Any]
"""{"figures": {name: number}}, or {"error": a message as `failure` writes it}."""


Finish = Callable[[Run, Answer], None]
"""Called once per run. It may raise, to cancel."""


def describe(fields: dict[str, Any]) -> Run:
    return json.dumps(fields, sort_keys=True)


def perform(packed: bytes, run: Run, progress: Progress = silent) -> Answer:
    """Calculate one run. Whatever goes wrong becomes its answer, so that it harms no other run."""
    try:
        scenario, fields = _unpack(packed), json.loads(run)
        if "seed" in fields:
            from engine.survey import draw_scenario  # brings libraries that a grid has no use for

            figures = draw_figures(scenario, draw_scenario(scenario, fields["seed"]), progress)
        else:
            figures = key_figures(GridPoint(**fields).apply(scenario), progress)
        if not all(map(math.isfinite, figures.values())):
            raise ArithmeticError("a figure is not finite")
        return {"figures": figures}
    except InputError as error:
        return failure(error.message)
    except Exception as error:
        return failure(Message("The calculation failed ({cause}). Start the study again.", cause=repr(error)[:300]))


def failure(message: Message) -> Answer:
    """The message keeps its template, so that it can still be translated."""
    return {"error": _plain(message)}


def worker_lost() -> Answer:
    return failure(
        Message("The process for this run ended more than once, perhaps for lack of memory. Use fewer workers.")
    )


def message_from(plain: dict[str, Any]) -> Message:
    values = {name: message_from(v) if isinstance(v, dict) else v for name, v in plain["values"].items()}
    template = plain["template"]
    return Message(template if isinstance(template, str) else Plural(*template), **values)


@cache
def engine_digest() -> str:
    """A hash of the engine's source: figures from other code are neither reused nor mixed in."""
    root = Path(engine.__file__).parent
    sources = sorted(path.read_text(encoding="utf-8") for path in root.rglob("*.py"))
    return hashlib.sha256("".join(sources).encode()).hexdigest()


def pack(scenario: Scenario) -> bytes:
    """The scenario with its series bit for bit, which the CSV files of a saved zip would round."""
    tables = scenario.tables
    document = {
        "scenario": scenario.model_dump(mode="json"),
        "tables": [(file, t.start_utc.isoformat(), t.step_minutes, list(t.columns)) for file, t in tables.items()],
    }
    buffer = io.BytesIO()
    buffer.write(json.dumps(document).encode() + b"\n")
    for table in tables.values():
        np.save(buffer, np.stack(list(table.columns.values())))
    return buffer.getvalue()


def _unpack(packed: bytes) -> Scenario:
    stream = io.BytesIO(packed)
    document = json.loads(stream.readline())
    tables = {
        file: SeriesTable(pd.Timestamp(start), minutes, dict(zip(names, np.load(stream), strict=True)))
        for file, start, minutes, names in document["tables"]
    }
    return Scenario.parse(document["scenario"]).replace(tables=tables)


def _plain(value: object) -> Any:
    if isinstance(value, Message):
        return {"template": value.template, "values": {name: _plain(v) for name, v in value.values.items()}}
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, Real) else str(value)
