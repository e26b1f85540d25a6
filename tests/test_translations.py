import ast
import json
import re
import string

from nearwatt.i18n import catalogue
from tests.texts import ROOT, SOURCES, TRANSLATORS, calls, literals, templates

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


def fields(template):
    return sorted({(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name is not None})


def test_every_text_has_a_german_one():
    assert [text for text in templates() if not catalogue("de").get(text)] == []


def test_no_german_text_is_left_over():
    assert sorted(set(catalogue("de")) - set(templates())) == []


def test_german_texts_take_the_same_values():
    assert [text for text, german in catalogue("de").items() if fields(text) != fields(german)] == []


def test_one_english_text_has_one_german_one():
    merged = catalogue("de")
    for path in (ROOT / "nearwatt" / "translations" / "de").glob("*.json"):
        own = json.loads(path.read_text(encoding="utf-8"))
        assert {text: german for text, german in own.items() if merged[text] != german} == {}, path.name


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
