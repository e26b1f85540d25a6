import io
import json
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from pypdf import PdfReader

from engine.core import geo
from engine.core.progress import Cancelled
from engine.scenario import Member, save_scenario
from engine.scenario.edits import add_members
from nearwatt.cli.outputs import check_replaceable
from nearwatt.report import council_pdf, gather, household_pdf
from nearwatt.report.site_map import SiteMap
from nearwatt.report.typeset import printable
from tests.builders import scenario_from
from tests.report.cases import NAMES, named, without_map
from tests.studies.communities import random_community


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def test_a_household_page_holds_a_bill_worked_out_by_hand():
    # C brings 1 kWh into each community in the first hour: 2 kWh at 1.50 instead of 2.00, then 3 kWh from the grid.
    report = gather(without_map())
    (english,), (german,) = (pages(household_pdf(report, "C", language)) for language in ("en", "de"))
    assert "The community saves you about €1.00 in 2 hours." in english
    assert "Energy from the supplier 10.00 6.00 4.00 Energy from the community 0.00 3.00 -3.00" in english
    assert "Total 10.00 9.00 1.00" in english and "energy only" in english
    assert "Gesamt 10,00 9,00 1,00" in german and "01.06.2026" in german
    assert "G1" not in english


def test_the_village_has_one_page_per_member_with_the_saving_of_its_bill(nearwatt, tmp_path):
    assert nearwatt("report", "village", "--out", tmp_path / "r.pdf", "--language", "de")[0] == 0
    bills = json.loads(nearwatt("bill", "village", "--json")[1])["members"]
    reader, found = PdfReader(tmp_path / "r.pdf"), pages((tmp_path / "r.pdf").read_bytes())
    assert ["Ihre Zahlen" in page for page in found] == [False] * (len(found) - len(bills)) + [True] * len(bills)
    for page, own in zip(found[-len(bills) :], bills.values(), strict=True):
        assert own["label"] in page
        assert f"{own['saving_eur']:.2f}".replace(".", ",") in page
    assert "100 m" in found[1] and not reader.pages[1].images
    assert [reader.get_destination_page_number(mark) for mark in reader.outline[-1]] == list(range(len(found)))[-24:]


def test_names_print_in_their_own_letters_and_never_as_markup():
    found = pages(council_pdf(gather(named())))
    for member_id, page in list(zip(NAMES, found[-len(NAMES) :], strict=True))[:-1]:
        assert NAMES[member_id].replace(" ", "") in page.replace(" ", "")
    assert "<i>Dorf</i> &" in found[0]
    assert "?? ? Müller" in found[-1] and any("cannot be printed" in page for page in found)


def test_letters_that_the_font_lacks_degrade():
    assert printable("Ａ\u200b\tx\u202fy 李") == "A x y ?"


def test_the_map_is_to_scale_with_north_up():
    members = random_community(0).members
    site_map = SiteMap(members, {})
    site_map.wrap(480, 400)
    x, y, points_per_m = site_map.layout()
    for row, member in enumerate(members):
        metres = geo.distance_m(members[0].lat, members[0].lon, member.lat, member.lon)
        assert math.hypot(x[row] - x[0], y[row] - y[0]) == pytest.approx(metres * points_per_m, rel=1e-3)
        assert (y[row] > y[0], x[row] > x[0]) == (member.lat > members[0].lat, member.lon > members[0].lon)
        assert 0 < x[row] < site_map.width and 0 < y[row] < site_map.height


def test_an_unsolvable_structure_gets_a_report_with_the_cause_and_no_saving(nearwatt, tmp_path):
    save_scenario(without_map("hierarchy"), tmp_path / "s.zip")
    for name in ("r.xlsx", "r.pdf"):
        code, out, err = nearwatt("report", tmp_path / "s.zip", "--out", tmp_path / name)
        assert (code, out) == (3, "") and "same rank" in err and (tmp_path / name).exists()
        check_replaceable(tmp_path / name, None)  # the next report may take its place
    found = pages((tmp_path / "r.pdf").read_bytes())
    assert "same rank" in found[0] and "no map" in found[1]
    assert "Total 10.00" in found[-1] and not any("Sharing saves, €" in page for page in found)


BATTERY = Member.parse(
    {"id": "B", "lat": 47.8, "lon": 16.5, "battery": {"capacity_kwh": 9, "power_kw": 3, "shared": True}}
)
CROWD = {f"M{n}": {"demand": [1, 2], "generation": [9, 0] if n % 5 == 0 else None} for n in range(82)}


@pytest.mark.parametrize(
    ("scenario", "households", "words"),
    [
        (scenario_from({"C": {"demand": [1]}}), 1, "nothing to share"),
        (scenario_from({"G": {"generation": [0, 0]}, "Nothing": {}}), 2, "everything is exported"),
        (add_members(random_community(0), [BATTERY]), 7, "Shared battery"),
        (random_community(0, billing={"fees": {"membership_eur_per_year": 9000}}), 7, "Worse off than alone"),
        (random_community(0, hours=24 * 400, description="word " * 390), 7, "not one year"),
        (scenario_from(CROWD), 82, "one column per member"),
    ],
)
def test_odd_communities_get_a_whole_report(scenario, households, words):
    found = pages(council_pdf(gather(scenario)))
    assert sum("Your figures" in page for page in found) == households
    assert any(words in page for page in found) and not any("nan" in page.split() for page in found)


def test_reports_written_at_once_keep_their_own_language_and_letters():
    report = gather(named())
    jobs = [("P1", "de"), ("G1", "en"), ("P2", "de")] * 2
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda job: household_pdf(report, *job), jobs))
    assert [pages(content) for content in together] == [pages(household_pdf(report, *job)) for job in jobs]


def test_writing_can_be_cancelled():
    def cancel(share_done):
        if share_done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        council_pdf(gather(without_map()), progress=cancel)


def test_the_command_writes_one_page_or_no_household(nearwatt, tmp_path):
    save_scenario(without_map(), tmp_path / "s.zip")
    words = ("report", tmp_path / "s.zip", "--out", tmp_path / "new" / "r.PDF")
    code, out, _ = nearwatt(*words, "--member", "G2", "--json")
    assert code == 0 and json.loads(out)["saving_eur"] == pytest.approx(2)
    assert ["G2" in page for page in pages(words[-1].read_bytes())] == [True]
    nearwatt(*words, "--no-households")
    assert not any("Your figures" in page for page in pages(words[-1].read_bytes()))


@pytest.mark.parametrize(
    ("name", "more", "cause"),
    [
        ("r.docx", "", "neither in .pdf nor"),
        ("r.xlsx", "--member C", "for a PDF"),
        ("r.pdf", "--member X", "no member “X”"),
        ("s.zip/r.pdf", "", "cannot be written"),
    ],
)
def test_the_command_refuses_bad_input_and_writes_nothing(nearwatt, tmp_path, name, more, cause):
    save_scenario(without_map(), tmp_path / "s.zip")
    code, out, err = nearwatt("report", tmp_path / "s.zip", "--out", tmp_path / name, *more.split())
    assert (code, out) == (2, "") and cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["s.zip"]
