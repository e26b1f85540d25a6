"""Brings the template and the catalogues in nearwatt/text/translations up to date, and lists what lacks a translation.

python -m scripts.texts          update them all
python -m scripts.texts fr       also start one for another language
"""

from __future__ import annotations

import ast
import json
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from babel.messages import Catalog, pofile

from nearwatt.text.catalogues import FOLDER, LANGUAGES, read_catalogue

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [path for folder in ("engine", "nearwatt", "pages") for path in sorted((ROOT / folder).rglob("*.py"))]
TRANSLATORS = {"t", "md", "unmarked", "mark", "Message", "Caution", "Objection", "InputError"}
TEMPLATE = FOLDER / "nearwatt.pot"
_TEXTS_IN_RULES = ("text", "help", "remarks")
_CREATED = datetime(2026, 12, 21, tzinfo=UTC)  # fixed, so that a run without news changes no file

Text = str | tuple[str, str]


def calls(path: Path) -> Iterator[tuple[str | None, ast.Call]]:
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call):
            yield getattr(node.func, "id", None) or getattr(node.func, "attr", None), node


def literals(node: ast.AST) -> list[str]:
    """The string constants that an expression can evaluate to. Babel's own extractor would miss a choice of two."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _in_code(path: Path) -> Iterator[Text]:
    for name, call in calls(path):
        if name in TRANSLATORS and call.args:
            yield from literals(call.args[0])
        elif name == "Plural" and len(call.args) == 2:
            yield from zip(*map(literals, call.args), strict=True)


def _in_rules(data: object) -> Iterator[str]:
    if isinstance(data, list):
        for item in data:
            yield from _in_rules(item)
    if not isinstance(data, dict):
        return
    for name, value in data.items():
        if name in _TEXTS_IN_RULES:
            yield from [value] if isinstance(value, str) else value
        else:
            yield from _in_rules(value)


def template() -> Catalog:
    """Every text that people see, with the files that use it."""
    found = [(path, text) for path in SOURCES for text in _in_code(path)]
    for path in sorted((ROOT / "engine" / "rules").glob("*/*.json")):
        found += [(path, text) for text in _in_rules(json.loads(path.read_text(encoding="utf-8")))]
    catalogue = _empty(None)
    for path, text in found:
        catalogue.add(text, locations=[(path.relative_to(ROOT).as_posix(), 0)])
    return catalogue


def updated(old: Catalog, texts: Catalog) -> Catalog:
    """A translation stays for as long as its English does."""
    new = _empty(old.locale_identifier)
    for entry in texts:
        if not entry.id:
            continue
        known = old.get(entry.id)
        if known is None or known.id != entry.id:
            new.add(entry.id, locations=entry.locations)
        else:
            new.add(entry.id, known.string, entry.locations, known.flags, user_comments=known.user_comments)
    return new


def missing(catalogue: Catalog) -> list[Text]:
    def is_done(local: object) -> bool:
        return bool(local) and (isinstance(local, str) or all(local))

    return [entry.id for entry in catalogue if entry.id and (entry.fuzzy or not is_done(entry.string))]


def write(catalogue: Catalog, path: Path) -> None:
    for entry in catalogue:
        entry.flags.discard("python-format")  # Babel takes "5 % of" for one
    with path.open("wb") as stream:
        pofile.write_po(stream, catalogue, width=0, sort_output=True, include_lineno=False)


def _empty(code: str | None) -> Catalog:
    return Catalog(
        locale=code,
        project="Nearwatt",
        header_comment="# The texts of Nearwatt. Keep each {value} as it is.",
        creation_date=_CREATED,
        revision_date=_CREATED,
        fuzzy=False,
    )


def main(new_codes: list[str]) -> None:
    texts = template()
    write(texts, TEMPLATE)
    for code in dict.fromkeys([*list(LANGUAGES)[1:], *new_codes]):
        catalogue = updated(read_catalogue(code) if code in LANGUAGES else _empty(code), texts)
        write(catalogue, FOLDER / f"{code}.po")
        lacking = missing(catalogue)
        print(f"{code}.po: {len(lacking)} of {len(catalogue)} texts lack a translation")
        for text in lacking[:100] if code in LANGUAGES else ():
            print(f"  {text!r}")


if __name__ == "__main__":
    main(sys.argv[1:])
