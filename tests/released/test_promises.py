"""A program written against the first release keeps working."""

import json
from pathlib import Path

import pytest

from nearwatt.ui import navigation
from tests.released import surface

PROMISED = json.loads((Path(__file__).parent / "promises.json").read_text(encoding="utf-8"))


def test_public_names_keep_their_attributes_and_arguments():
    now, broken = surface.names(), []
    for name, promised in PROMISED["names"].items():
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


@pytest.mark.parametrize("command", PROMISED["flags"])
def test_flags(command):
    assert set(PROMISED["flags"][command]) - set(surface.flags(command)) == set()


@pytest.mark.parametrize("command", PROMISED["fields"])
def test_json_fields(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(PROMISED["fields"][command]) - set(surface.fields(command)) == set()


def test_page_addresses():
    assert set(PROMISED["pages"]) <= set(surface.pages())
    assert set(PROMISED["pages"]) <= {page for group in navigation._pages().values() for page in group}
