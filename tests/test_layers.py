"""Imports point down: pages, then nearwatt, then engine."""

import ast
from collections import Counter

import pytest

from tests.texts import ROOT, SOURCES, calls

STAGES = tuple(f"engine.readers.{stage}" for stage in ("tables", "times", "series", "kinds", "into_scenario"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("engine", ("nearwatt", "pages", "streamlit", "plotly", "pydeck")),
        ("engine/sheets", ("engine.scenario", "engine.readers")),
        ("engine/scenario", ("engine.readers",)),
        ("engine/readers/tables", STAGES[1:]),
        ("engine/readers/times", STAGES[2:]),
        ("engine/readers/series", STAGES[3:]),
        ("engine/readers/kinds", STAGES[4:]),
        ("nearwatt", ("pages",)),
        ("nearwatt/cli", ("nearwatt.ui", "nearwatt.views")),
        ("nearwatt/charts", ("streamlit", "nearwatt.ui", "nearwatt.views")),
        ("nearwatt/store", ("streamlit", "nearwatt.ui", "nearwatt.views")),
    ],
)
def test_imports_point_down(folder, forbidden):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    assert [(path.name, name) for path in paths for name in imported(path) if name.startswith(forbidden)] == []


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes())))
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_pickles_pass_only_between_a_process_and_its_own_child():
    assert [path.name for path in SOURCES if any("pickle" in name for name in imported(path))] == ["workers.py"]


def test_the_engine_prints_nothing_and_rebinds_no_global():
    for path in (ROOT / "engine").rglob("*.py"):
        assert "print" not in {name for name, _ in calls(path)}, path
        assert not any(isinstance(node, ast.Global) for node in ast.walk(ast.parse(path.read_bytes()))), path
