import ast
import re
from datetime import date

import pandas as pd
import pytest
from babel.messages import pofile

from engine.core.messages import Plural
from engine.place.elsewhere import guess_notes
from engine.scenario import Scenario
from nearwatt.text.catalogues import fields_of, read_catalogue
from nearwatt.text.i18n import day, eur, speaking, t
from nearwatt.text.spreadsheet import csv_bytes
from scripts.texts import TEMPLATE, missing, template, updated
from tests.texts import ROOT, SOURCES, TRANSLATORS, calls, literals

# Calls whose first argument is shown, and keywords that are shown wherever they appear.
SHOWING = {
    "button", "caption", "checkbox", "data_editor", "date_input", "dialog", "download_button", "error", "expander",
    "file_uploader", "form_submit_button", "header", "heading", "info", "markdown", "metric_label", "multiselect",
    "new_figure", "number_input", "pills", "popover", "radio", "segmented_control", "select_slider", "selectbox",
    "slider", "spinner", "subheader", "success", "tabs", "text_area", "text_input", "time_input", "title", "toast",
    "toggle", "warning", "Column", "NumberColumn", "TextColumn", "SelectboxColumn", "CheckboxColumn",
}  # fmt: skip
SHOWN_KEYWORDS = {
    "help",
    "label",
    "placeholder",
    "title",
    "x_title",
    "y_title",
    "title_text",
    "annotation_text",
}
SAME_IN_GERMAN = {"Language / Sprache"}


@pytest.fixture(scope="module")
def texts():
    return template()


def ids(catalogue):
    return {entry.id for entry in catalogue if entry.id}


def forms(texts):
    return [texts] if isinstance(texts, str) else list(texts)


def test_every_text_has_a_german_one(texts):
    assert missing(updated(read_catalogue("de"), texts)) == []


def test_the_template_and_the_german_catalogue_hold_just_the_texts_in_use(texts):
    with TEMPLATE.open("rb") as stream:
        assert ids(pofile.read_po(stream)) == ids(read_catalogue("de")) == ids(texts), "run python -m scripts.texts"


def test_german_texts_take_the_same_values():
    for entry in read_catalogue("de"):
        for english, german in zip(forms(entry.id), forms(entry.string), strict=True):
            assert not english or fields_of(english) == fields_of(german), english


def test_a_plural_is_given_its_count():
    for path in SOURCES:
        for name, call in calls(path):
            if name in TRANSLATORS and call.args and getattr(getattr(call.args[0], "func", None), "id", "") == "Plural":
                assert {"count", None} & {keyword.arg for keyword in call.keywords}, f"{path.name}:{call.lineno}"


@pytest.mark.parametrize(
    ("code", "count", "words"),
    [
        ("en", 1, "The demand of 1 member is still a guess."),
        ("en", 1200, "The demand of 1,200 members is still a guess."),
        ("de", 1, "Der Verbrauch von 1 Mitglied ist noch geschätzt."),
        ("de", 1200, "Der Verbrauch von 1.200 Mitgliedern ist noch geschätzt."),
    ],
)
def test_plurals(code, count, words):
    guessed = [{"id": f"H{n}", "demand": {"annual_kwh": 1}, "guessed": ["demand"]} for n in range(count)]
    (note,) = guess_notes(Scenario.parse({"members": guessed}))
    with speaking(code):
        assert t(note) == words


POLISH = """
msgid ""
msgstr ""
"Content-Type: text/plain; charset=utf-8\\n"

msgid "{count:,} member"
msgid_plural "{count:,} members"
msgstr[0] "{count:,} członek"
msgstr[1] "{count:,} członkowie"
msgstr[2] "{count:,} członków"

msgid "Group {number}"
msgstr "Grupa {numer}"
"""


def test_a_language_is_one_file(tmp_path, monkeypatch):
    (tmp_path / "pl.po").write_text(POLISH, encoding="utf-8")
    monkeypatch.setattr("nearwatt.text.catalogues.FOLDER", tmp_path)
    members = Plural("{count:,} member", "{count:,} members")
    with speaking("pl"):
        assert [t(members, count=count) for count in (1, 3, 5)] == ["1 członek", "3 członkowie", "5 członków"]
        assert t("Group {number}", number=2) == "Group 2"  # the translator's slip does no harm
        assert (eur(-12345.5, 2), day(date(2027, 3, 1))) == ("-12\xa0345,50\xa0€", "1 mar 2027")


def test_a_german_csv_file_has_semicolons_and_decimal_commas():
    table = pd.DataFrame({"Name": ["Müller; Sohn", "=1+1"], "kWh": [1234.5, -0.25], "Mixed": ["–", -2.5]})
    with speaking("de"):
        text = csv_bytes(table).decode("utf-8")
    assert text == '\ufeffName;kWh;Mixed\n"Müller; Sohn";1234,5;–\n\'=1+1;-0,25;-2,5\n'


def test_templates_are_not_built_at_run_time():
    built = [
        f"{path.name}:{call.lineno}"
        for path in SOURCES
        for name, call in calls(path)
        if name in TRANSLATORS and call.args and isinstance(call.args[0], ast.JoinedStr | ast.BinOp)
    ]
    assert built == []


def words_in(node):
    if isinstance(node, ast.JoinedStr | ast.List | ast.Tuple):
        return [word for part in getattr(node, "values", None) or getattr(node, "elts", []) for word in words_in(part)]
    texts = (re.sub(r":material/\w+:|:\w+(-\w+)?\[|<[^>]*>|kWh|kWp|EUR", "", text) for text in literals(node))
    return [text for text in texts if re.search(r"[A-Za-z]{3}", text) and text not in SAME_IN_GERMAN]


def test_no_text_reaches_the_screen_past_the_translation():
    on_screen = [path for path in SOURCES if {"pages", "ui", "views", "charts"} & set(path.relative_to(ROOT).parts)]
    found = []
    for path in on_screen:
        for name, call in calls(path):
            shown = call.args[:1] if name in SHOWING else call.args[1:2] if name == "bound" else []
            shown += [keyword.value for keyword in call.keywords if keyword.arg in SHOWN_KEYWORDS]
            found += [f"{path.name}:{call.lineno} {word}" for node in shown for word in words_in(node)]
    assert found == []
