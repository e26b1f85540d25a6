from engine.place.roofs import fill_roofs
from engine.scenario import save_scenario
from nearwatt.report import council_pdf, gather
from tests.builders import scenario_from
from tests.grid.test_cases import everyone, in_june
from tests.grid.test_feeders import on_map
from tests.place.extracts import hamlet
from tests.report.test_pdf import pages


def test_the_pdf_has_the_grid_and_credits_each_map():
    texts = pages(council_pdf(gather(in_june(fill_roofs(on_map(hamlet())))), households=False))
    (chapter,) = [text for text in texts if "Will the grid carry it?" in text]
    for words in ("Probably not", "near Lange Gasse 10", "is an estimate", "Only the grid operator", "Trading alone"):
        assert words in " ".join(chapter.split())
    assert "OpenStreetMap contributors" in chapter
    assert sum(text.count("OpenStreetMap contributors") for text in texts) == 2


def test_a_grid_that_cannot_be_checked_costs_the_pdf_one_line():
    off_the_map = scenario_from({"C": {"demand": [1.0], "lat": None, "lon": None}})
    assert "The grid was not checked" in " ".join(pages(council_pdf(gather(off_the_map), households=False)))


def test_draws_count_the_overloads(nearwatt, tmp_path):
    sunny = in_june(on_map(hamlet())).replace(groups=everyone(pv_percent=100), adoption={"pv_kwp": 30})
    save_scenario(sunny, tmp_path / "s.json")
    _, out, _ = nearwatt("sweep", tmp_path / "s.json", "--draws", 2, "--workers", 1, "--no-store")
    assert "The estimated grid is beyond its limits at some time in 2 of 2 draws." in out
