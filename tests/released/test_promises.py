"""A program written against an earlier release keeps working."""

import json
from pathlib import Path

import pytest

from nearwatt.ui import navigation
from tests.released import surface

FIRST, SECOND = (
    json.loads((Path(__file__).parent / name).read_text(encoding="utf-8"))
    for name in ("promises.json", "7fa785f/promises.json")
)
each_release = pytest.mark.parametrize("promises", [FIRST, SECOND], ids=["3816c4b", "7fa785f"])


@each_release
def test_public_names_keep_their_attributes_and_arguments(promises):
    now, broken = surface.names(), []
    for name, promised in promises["names"].items():
        if name not in now:
            broken.append(name)
            continue
        broken += [f"{name}.{one}" for one in promised.get("attributes", ()) if one not in now[name]["attributes"]]
        if "arguments" not in promised:
            continue
        before, after = promised["arguments"], now[name]["arguments"]
        in_place = all(new in (old, old.rstrip("!")) for old, new in zip(before, after, strict=False))
        if len(after) < len(before) or not in_place or any(new.endswith("!") for new in after[len(before) :]):
            broken.append(f"{name}({', '.join(after)})")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("command", SECOND["flags"])
def test_flags(command):
    assert {*FIRST["flags"].get(command, ()), *SECOND["flags"][command]} - set(surface.flags(command)) == set()


@pytest.mark.parametrize("command", SECOND["fields"])
def test_json_fields(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {*FIRST["fields"][command], *SECOND["fields"][command]} - set(surface.fields(command)) == set()


@each_release
def test_page_addresses(promises):
    assert set(promises["pages"]) <= set(surface.pages())
    assert set(promises["pages"]) <= {page for group in navigation._pages().values() for page in group}
