"""The rules of docs/architecture.md that a test can hold."""

import ast
import re
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter

import pytest

from engine.rules.countries import legal_forms
from engine.rules.presets import dated_presets
from tests.texts import ROOT, SOURCES, calls


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def rooms(table):
    """The folders of one of the manual's tables, in its order: the lowest first."""
    return [folder.replace("/", ".") for folder in re.findall(rf"^\| `({table}/\w+)/`", MANUAL, re.MULTILINE)]


MANUAL = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES}
ROOMS = [*rooms("engine"), *rooms("nearwatt"), "pages"]
FACES = [
    *(f"engine.{name}" for name in ("economics", "flows", "messages", "outcome", "progress", "standalone")),
    "nearwatt.samples",
]
READING = [f"engine.readers.{stage}" for stage in ("tables", "times", "series", "kinds", "into_scenario")]


@cache
def needs(module):
    """The project's own modules that a module imports, also inside functions and for types."""
    names = (name if name in MODULES else name.rpartition(".")[0] for name in imported(MODULES[module]))
    return {name for name in names if name in MODULES}


def floor(module, order):
    return next((number for number, room in enumerate(order) if f"{module}.".startswith(f"{room}.")), None)


@pytest.mark.parametrize("order", [ROOMS, READING], ids=["rooms", "readers"])
def test_imports_point_down(order):
    floors = {module: floor(module, order) for module in MODULES if floor(module, order) is not None}
    assert len(set(floors.values())) == len(order)
    assert [(low, high) for low in floors for high in needs(low) if floors.get(high, 0) > floors[low]] == []


def test_every_file_has_a_room_and_nothing_inside_uses_a_released_face():
    loose = {module for module in MODULES if floor(module, ROOMS) is None}
    assert loose == {*FACES, "engine", "nearwatt", "nearwatt.__main__"}
    assert [(module, face) for module in MODULES for face in FACES if face in needs(module)] == []


def test_the_manual_names_every_folder():
    folders = {path.parent for path in SOURCES} | {path.parent for path in ROOT.glob("engine/rules/*/*.json")}
    assert [folder.name for folder in folders if f"{folder.name}/" not in MANUAL] == []


def test_no_files_import_each_other_in_a_circle():
    order = list(TopologicalSorter({module: needs(module) - {module} for module in MODULES}).static_order())
    assert len(order) == len(MODULES)


@pytest.mark.parametrize(
    ("folders", "forbidden"),
    [
        (["engine"], ("streamlit", "plotly", "pydeck", "babel", "requests")),
        ([f"nearwatt/{name}" for name in ("text", "store", "services", "studies", "charts", "report")], ("streamlit",)),
        (["nearwatt/cli"], ("nearwatt.ui", "nearwatt.views")),
    ],
)
def test_what_a_room_does_without(folders, forbidden):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert paths
    assert [(path.name, name) for path in paths for name in imported(path) if name.startswith(forbidden)] == []


def test_no_code_names_a_legal_form_a_preset_or_a_grid_area():
    known = {*legal_forms(), *dated_presets(), *(area for preset in dated_presets().values() for area in preset.areas)}
    nodes = ((path, node) for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes())))
    assert [(path.name, n.value) for path, n in nodes if isinstance(n, ast.Constant) and n.value in known] == []


def test_no_page_hashes_a_scenario_itself():
    pages = [path for module, path in MODULES.items() if module.startswith(("pages", "nearwatt.views"))]
    assert [path.name for path in pages for name, _ in calls(path) if name == "digest"] == []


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
