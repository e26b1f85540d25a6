"""The rules on the pages: lawful structures, what can be had, tariffs, and a German scenario's words."""

import io
import re
import zipfile

import pytest

from engine.scenario.sharing import with_sharing
from nearwatt.report import council_pdf, gather, household_pdf, workbook
from nearwatt.views.allocation.editor import _edited
from tests.pages.test_every_page import every_tab, press, words
from tests.report.test_pdf import pages
from tests.rules.test_germany import one_day
from tests.rules.test_structures import two_streets

AUSTRIAN = re.compile(r"\b(EEG|EDA|GEA|BEG|ElWG|SNAP|OeMAG|Vienna)\b")
PAGES = ("community", "allocation", "money", "price", "operation", "trading", "data", "start", "compare")


def test_a_lawful_structure_is_offered_first_and_gives_what_it_promised(open_page):
    app = open_page("allocation", two_streets())
    assert "different transformers (T1" in app.main.warning[0].value
    now, regional, layered = (metric.value for metric in app.main.metric[:3])
    assert float(now[1:]) > float(layered[1:]) > float(regional[1:])
    assert app.button(key="structure-layered").proto.type == "primary"
    app.button(key="structure-layered").click().run()
    assert len(app.session_state["shown"].communities) == 3
    assert "too high" not in words(app)
    assert {metric.label: metric.value for metric in app.main.metric}["Split"] == layered


@pytest.mark.parametrize("page", ["community", "money"])
def test_the_objection_comes_once_and_before_the_saving(open_page, page):
    parts = [part.value for part in open_page(page, two_streets()).main if part.type in ("warning", "markdown")]
    (objection,) = (at for at, text in enumerate(parts) if "too high" in text)
    assert "By sharing" in parts[objection + 1]


def test_ids_can_be_typed():
    typed = _edited(two_streets("- - - -"), "E", {"A": {"transformer_id": " T1 "}, "B": {"substation_id": ""}})
    assert (typed.member("A").transformer_id, typed.member("B").substation_id) == ("T1", None)


def test_only_split_is_advised(open_page):
    one = two_streets("- - - -")
    both = one.replace(communities=[*one.communities, one.communities[0].replace(id="Far", type="BEG")])
    app = open_page("allocation", both)
    assert "Grid operators apply only **Split**. In theory" in words(app)
    assert [button.key for button in app.main.button if button.proto.type == "primary"] == []
    assert (words(app).count("Not on offer"), words(app).count("Can be had")) == (3, 1)
    assert "SNE-G-V" not in words(app) and "small business" in words(app)
    app = open_page("allocation", with_sharing(both, "hierarchy"))
    assert [button.key for button in app.main.button if button.proto.type == "primary"] == ["adopt-split"]


def test_a_tariffs_rates_and_the_tax_switch_are_edited_among_the_rates(open_page):
    scenario = one_day(flat={"billing": {"tariff": "module-3"}})
    app = open_page("money", scenario, state={"money-section-wanted": "rates", "money-period": "module-3"})
    app.toggle(key="money-switch-0").set_value(True).run()
    assert "no time windows yet" in words(app)
    rates = press(app, "Add this window").session_state["shown"].billing.rates
    assert (rates.windows, len(rates.under("module-3").windows)) == ((), 1)
    assert rates.relief.energy_sharing.duty_percent == 100
    assert "no time windows yet" not in words(app)
    restored = press(app, "Restore the shipped rates").session_state["shown"]
    assert restored == scenario  # with the network prices from the planner's bill


def everything(app):
    """Labels, help texts, options and tables too."""
    return " ".join(str(part.proto) for part in app.main if hasattr(part, "proto"))


@pytest.mark.long
def test_a_german_scenario_hears_nothing_of_austrias_forms(open_page):
    app = open_page(PAGES[0], one_day())
    for place in every_tab(app, PAGES):
        assert not AUSTRIAN.findall(everything(app)), place


@pytest.mark.parametrize("step", [0, 1, 5])
def test_nor_does_its_tour(open_page, step):
    app = open_page("tour", one_day(), "de", state={"tour-step": step})
    assert "Deutschland 2026" in words(app)
    assert not app.error and not AUSTRIAN.findall(everything(app))


@pytest.mark.parametrize("language", ["en", "de"])
def test_nor_do_its_reports(language):
    report = gather(one_day())
    printed = " ".join([*pages(council_pdf(report, language)), *pages(household_pdf(report, "Flat", language))])
    cells = zipfile.ZipFile(io.BytesIO(workbook(report, language))).read("xl/sharedStrings.xml").decode()
    assert "EnWG § 42c" in " ".join(printed.split())
    assert not AUSTRIAN.findall(printed + cells)
