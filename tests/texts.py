"""Finds the texts that people see. `python -m tests.texts [PATH...]` prints those that lack German, as JSON."""

import ast
import json
import sys
from pathlib import Path

from nearwatt.i18n import catalogue

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [path for folder in ("engine", "nearwatt", "pages") for path in sorted((ROOT / folder).rglob("*.py"))]
TRANSLATORS = {"t", "md", "unmarked", "mark", "Message", "Caution", "InputError"}


def calls(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call):
            yield getattr(node.func, "id", None) or getattr(node.func, "attr", None), node


def literals(node):
    """The string constants that an expression can evaluate to."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def templates(paths=SOURCES):
    found = (
        literals(call.args[0]) for path in paths for name, call in calls(path) if name in TRANSLATORS and call.args
    )
    return list(dict.fromkeys(text for texts in found for text in texts))


if __name__ == "__main__":
    roots = [Path(word).resolve() for word in sys.argv[1:]] or [ROOT]
    chosen = [path for path in SOURCES if any(path.is_relative_to(root) for root in roots)]
    missing = {text: "" for text in templates(chosen) if text not in catalogue("de")}
    print(json.dumps(missing, indent=1, ensure_ascii=False))
