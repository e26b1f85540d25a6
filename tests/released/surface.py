"""What a program can rely on.

Each promises.json is this module's output at a release: 3816c4b and 7fa785f. Never regenerate one.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
from pathlib import Path

from nearwatt.cli import main
from nearwatt.store.paths import APP_ROOT, SAMPLE_DATA

WITH_ALL = [
    *(f"engine.{name}" for name in ("scenario", "profiles", "market", "allocation", "economics", "readers", "survey")),
    "engine.studies",
    "engine.allocation.tuning",
    "nearwatt.studies",
    "nearwatt.report",
]
NAMED = {
    "engine.scenario.edits": ["add_members", "change_member", "change_members", "remove_members"],
    "engine.standalone": ["standalone"],
    "engine.outcome": ["compare_with_alone", "Outcome"],
    "engine.flows": ["Flows", "Channel"],
    "engine.messages": ["InputError", "Message"],
    "engine.progress": ["Cancelled"],
    "nearwatt.samples": ["load_sample", "open_scenario"],
}
SAVED = Path(__file__).parents[1] / "scenario" / "format-1" / "saved.zip"
COMMANDS = {
    "trade": [SAVED],
    "allocate": [SAVED],
    "bill": [SAVED, "--monthly", "--fairness"],
    "inspect": [SAMPLE_DATA / "eda-report-synthetic.csv"],
    "import": [SAMPLE_DATA / "eda-report-synthetic.csv", "--out", "imported.zip"],
    "survey": [SAMPLE_DATA / "survey-synthetic.csv", "--components", 3, "--clusters", 3],
    "sweep": [SAVED, "--spread", 1, "--no-store", "--workers", 1],
    "report": [SAVED, "--out", "report.xlsx"],
}


def _arguments(function):
    """In their order; one that must be given ends in "!"."""
    parameters = inspect.signature(function).parameters.values()
    gathering = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    return [p.name + "!" * (p.default is p.empty and p.kind not in gathering) for p in parameters]


def describe(thing):
    if inspect.isfunction(thing):
        return {"arguments": _arguments(thing)}
    if not inspect.isclass(thing):
        return {}
    own = [base for base in thing.__mro__ if base.__module__.startswith(("engine", "nearwatt"))]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    found = {"attributes": sorted(name for name in names if not name.startswith(("_", "model_")))}
    return found | ({"arguments": _arguments(thing)} if dataclasses.is_dataclass(thing) else {})


def names():
    listed = {module: importlib.import_module(module).__all__ for module in WITH_ALL} | NAMED
    return {
        f"{module}.{name}": describe(getattr(importlib.import_module(module), name))
        for module, public in listed.items()
        for name in public
    }


def _output(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return out.getvalue()


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z](?![\w-])", _output(*command.split(), "--help"))))


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _paths(item, f"{path}.{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from _paths(value[0], f"{path}[]")
    else:
        yield path


def fields(command):
    """Writes into the working directory."""
    return sorted(_paths(json.loads(_output(command, *COMMANDS[command], "--json"))))


def pages():
    return sorted(path.stem for path in (APP_ROOT / "pages").glob("*.py"))
