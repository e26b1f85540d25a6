"""The languages: one gettext catalogue each in translations/, such as de.po. English is the source."""

from __future__ import annotations

import gettext
import io
import string
from functools import cache
from pathlib import Path

from babel import Locale
from babel.messages import Catalog, mofile, pofile

from engine.core.messages import Message, Plural

FOLDER = Path(__file__).with_name("translations")
ENGLISH = "en"


@cache
def locale_of(code: str) -> Locale:
    return Locale.parse(code)


def _own_name(code: str) -> str:
    name = locale_of(code).get_display_name() or code
    return name[0].upper() + name[1:]


LANGUAGES = {code: _own_name(code) for code in (ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po")))}


def read_catalogue(code: str) -> Catalog:
    with (FOLDER / f"{code}.po").open("rb") as stream:
        return pofile.read_po(stream, locale=code)


def fields_of(*templates: str) -> set[tuple[str, str | None]]:
    """The names and formats of the values. Raises ValueError for a brace without its partner."""
    parts = (part for template in templates for part in string.Formatter().parse(template))
    return {(name, spec) for _, name, spec, _ in parts if name is not None}


def translated(message: Message, code: str) -> str:
    """The template in a language, or in English if it has no translation."""
    if code == ENGLISH or not message.template:  # gettext keeps its header under the empty text
        return message.english
    if isinstance(message.template, Plural):
        return _translations(code).ngettext(*message.template, int(message.values["count"]))
    return _translations(code).gettext(message.template)


@cache
def _translations(code: str) -> gettext.GNUTranslations:
    """Compiled here, so that a translator needs no build step. A slip in a value's name leaves that text English."""
    catalogue, compiled = read_catalogue(code), io.BytesIO()
    for entry in list(catalogue):
        if entry.id and not _takes_known_values(entry.id, entry.string):
            catalogue.delete(entry.id)
    mofile.write_mo(compiled, catalogue)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _takes_known_values(english: str | tuple | list, local: str | tuple | list | None) -> bool:
    def forms(texts: str | tuple | list | None) -> tuple[str, ...]:
        return (texts,) if isinstance(texts, str) else tuple(texts or ())

    try:
        return fields_of(*forms(local)) <= fields_of(*forms(english))
    except ValueError:
        return False
