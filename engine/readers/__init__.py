"""Users' files to series, members and weather, and from there into a scenario.

A file passes through the folders in this order: `tables`, `times`, `series`, `kinds`, `into_scenario`.
They share `model` (what is understood of a file), `words` and `dialects`.
"""

from engine.readers.into_scenario.assign import Assignment, suggest_assignments
from engine.readers.into_scenario.merge import Imported, import_readings
from engine.readers.into_scenario.operator import compare_with_operator
from engine.readers.into_scenario.sense import check_import
from engine.readers.kinds.prices import read_price_series
from engine.readers.kinds.recognise import read_data
from engine.readers.model import Note, Reading, ReadOptions, Series
from engine.readers.tables.files import unpack

__all__ = [
    "Assignment",
    "Imported",
    "Note",
    "ReadOptions",
    "Reading",
    "Series",
    "check_import",
    "compare_with_operator",
    "import_readings",
    "read_data",
    "read_price_series",
    "suggest_assignments",
    "unpack",
]
