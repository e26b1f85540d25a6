"""Users' files to series, members and weather, and from there into a scenario.

The names load on first use, because `engine.scenario` itself reads its profile files with `cells`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.readers.assign import Assignment, suggest_assignments
    from engine.readers.files import unpack
    from engine.readers.importing import Imported, import_readings
    from engine.readers.operator import compare_with_operator
    from engine.readers.prices import read_price_series
    from engine.readers.read import read_data
    from engine.readers.reading import Note, Reading, ReadOptions, Series

__all__ = [
    "Assignment",
    "Imported",
    "Note",
    "ReadOptions",
    "Reading",
    "Series",
    "compare_with_operator",
    "import_readings",
    "read_data",
    "read_price_series",
    "suggest_assignments",
    "unpack",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in ("reading", "files", "read", "prices", "assign", "importing", "operator"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
