"""The texts that people see, for the tests that look for them."""

from functools import cache

from nearwatt.text.catalogues import read_catalogue
from scripts.texts import ROOT, SOURCES, TRANSLATORS, calls, literals

__all__ = ["ROOT", "SOURCES", "TRANSLATORS", "calls", "catalogue", "literals"]


@cache
def catalogue(code):
    """English to local, for the texts without plural forms."""
    if code == "en":
        return {}
    return {entry.id: entry.string for entry in read_catalogue(code) if entry.id and not entry.pluralizable}
