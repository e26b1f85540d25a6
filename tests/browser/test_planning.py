"""The planner's main path, in a real browser without internet."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, Server

SAVING, SELF_SUFFICIENCY, EXPORT = "Consumers' saving", "Self-sufficiency", "Export"
TOTAL = "Saving by sharing"
HOSTILE = "<img src=x onerror=window.hit=1> **b** [l](www.a.example) :red[r] $x$ :smile:"


def own_saving_eur(app):
    return float(app.page.locator(".st-key-results-own strong").inner_text().strip("€"))


def test_add_drag_spread_batteries_reload_and_restart(browser, tmp_path):
    with Server(tmp_path) as server:
        app = App(browser, server).open("trading").click("Use the distance market").open_page("")
        before_eur = app.figure(TOTAL)
        app.page.mouse.click(*app.on_map(0.9, 0.9))
        app.settle()
        expect(app.pin("C17")).to_be_visible()
        assert app.figure(TOTAL) > before_eur
        far_eur = own_saving_eur(app)

        x, y = app.centre_of("G2")
        app.drag("C17", x - 30, y + 25).settle()
        assert app.centre_of("C17") == pytest.approx((x - 30, y + 25), abs=3)
        assert own_saving_eur(app) > far_eur

        usual_eur = app.open_page("trading").figure(SAVING)
        app.page.get_by_role("slider").press("End")
        app.settle()
        assert app.figure(SAVING) == pytest.approx(usual_eur * 16 / (16 - 8.35), abs=2)
        share, export_kwh = app.figure(SELF_SUFFICIENCY), app.figure(EXPORT)
        app.page.locator(".st-key-batteries-on label").first.click()
        app.settle()
        assert app.figure(SELF_SUFFICIENCY) > share + 10
        assert app.figure(EXPORT) < export_kwh / 2
        assert app.click("Expert", "tab").figure("Proven gap") <= 1
        figures = [app.figure(label) for label in (SAVING, SELF_SUFFICIENCY, EXPORT)]

        app.page.reload()
        expect(app.page.get_by_test_id("stMetric")).to_have_count(4)
        assert [app.figure(label) for label in (SAVING, SELF_SUFFICIENCY, EXPORT)] == figures
        app.page.goto("about:blank")
        server.stop()
        server.start()
        app.open()  # without the id in the address, as after starting Nearwatt again
        expect(app.pin("C17")).to_be_visible()
        app.open_page("trading")
        assert [app.figure(label) for label in (SAVING, SELF_SUFFICIENCY, EXPORT)] == figures
        app.context.close()
    assert "Traceback" not in server.log.read_text()
    assert all("tile.openstreetmap.org" in url for url in app.outside)


def test_rapid_clicks_add_one_house_each_and_undo_takes_one_back(app):
    app.open()
    for number in range(12):
        app.page.mouse.click(*app.on_map(0.55 + 0.06 * (number % 6), 0.08 + 0.08 * (number // 6)))
    app.settle()
    expect(app.page.locator(".pin")).to_have_count(36)
    app.click("Undo")
    expect(app.page.locator(".pin")).to_have_count(35)


def test_a_town_and_a_neighbourhood_offline(app):
    app.open().click("Town").enter("Town or coordinates", "47.37, 16.12").click("47.37, 16.12")
    app.page.keyboard.press("Escape")
    app.click("Neighbourhood").enter("Houses", 9)
    expect(app.page.locator(".pin")).to_have_count(33)
    expect(app.page.locator(".leaflet-control-scale")).to_contain_text("km")


def test_the_table_moves_a_house_from_the_keyboard(app):
    app.open()

    def north_px():
        return app.centre_of("C1")[1] - app.centre_of("P1")[1]

    before_px = north_px()
    app.page.locator("[class*=st-key-member-table] canvas").first.focus()
    # To the last column of the first row, and one back: P1's latitude.
    for key in ("Control+Home", "End", "ArrowLeft", "Enter"):
        app.page.keyboard.press(key, delay=150)
    editor = app.page.locator("#portal input")
    editor.fill("47.7945")
    editor.press("Enter")
    app.settle()
    assert north_px() > before_px + 30
    app.click("Undo")
    assert north_px() == pytest.approx(before_px, abs=1)


def test_download_upload_and_a_damaged_file(app, tmp_path):
    app.open().click("Manage scenarios").enter("Name", "Our plan")
    with app.page.expect_download() as download:
        app.click("Download as one file")
    download.value.save_as(tmp_path / "plan.zip")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "plan.zip").read_bytes()[:-40])
    app.page.locator("input[type=file]").set_input_files(tmp_path / "cut.zip")
    expect(app.page.get_by_text("is damaged")).to_be_visible()
    expect(app.page.locator(".pin")).to_have_count(24)
    app.settle().page.locator("input[type=file]").set_input_files(tmp_path / "plan.zip")
    expect(app.page.get_by_text("Opened “Our plan (2)”")).to_be_visible()


def test_visitors_are_apart_and_a_second_tab_loses_nothing(app, browser, server):
    first = app.open().page
    second = app.page = app.context.new_page()
    app.open()
    for page, y in ((first, 0.1), (second, 0.9)):
        app.page = page
        page.bring_to_front()
        page.mouse.click(*app.on_map(0.9, y))
        if page is first:
            app.settle()
    expect(second.get_by_text("changed in another tab")).to_be_visible()  # a toast, which soon goes
    expect(second.locator(".pin")).to_have_count(26)
    stranger = App(browser, server).open()
    expect(stranger.page.locator(".pin")).to_have_count(24)
    stranger.context.close()


def test_a_name_stays_text(app, tmp_path):
    members = [
        {"id": "C1", "name": HOSTILE, "lat": 47.0, "lon": 16.0, "demand": {"annual_kwh": 3000}},
        {"id": HOSTILE, "lat": 47.001, "lon": 16.0, "generation": {"pv_kwp": 5}},
    ]
    plan = {"format_version": 1, "name": HOSTILE, "description": HOSTILE, "members": members}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    app.open().click("Manage scenarios").page.locator("input[type=file]").set_input_files(tmp_path / "plan.json")
    expect(app.page.locator(".pin")).to_have_count(2)
    app.settle().page.keyboard.press("Escape")
    main = app.page.get_by_test_id("stMain")
    texts = main.get_by_test_id("stMarkdown").filter(has_text="onerror").all_inner_texts()
    assert all("<img src=x" in text for text in texts) and any(HOSTILE in text.replace("\u2060", "") for text in texts)
    app.pin("C1").hover()
    expect(app.page.locator(".leaflet-tooltip")).to_have_text(f"{HOSTILE} (C1)")
    expect(main.locator(".xtick").filter(has_text="<img src=x").first).to_be_attached()
    assert main.locator("img[src=x], a[href*='example']").count() == 0
    assert app.page.evaluate("window.hit") is None
    main.get_by_test_id("stDataFrame").last.hover()
    expect(main.get_by_role("button", name="Search").last).to_be_visible()
    expect(main.get_by_role("button", name="Download as CSV")).to_be_hidden()


def test_a_change_of_language_keeps_tab_and_choices_and_a_comma_is_a_decimal_mark(app):
    app.open("trading").choose("Batteries for", "Chosen members").click("Distance", "tab").click("Deutsch", "radio")
    expect(app.page.get_by_role("tab", selected=True)).to_have_text("Entfernung")
    app.page.locator(".st-key-grid-price input").select_text()
    app.page.keyboard.type("17,5\n")
    expect(app.page.get_by_test_id("stSliderThumbValue").first).to_have_text("9,2")  # feed-in is at 8.35 ct
    expect(app.settle().page.locator(".st-key-battery-members")).to_be_visible()


def test_a_field_in_a_closed_popover_does_not_bring_an_undone_edit_back(app):
    app.open().click("Manage scenarios").enter("Name", "Our plan").page.keyboard.press("Escape")
    app.settle().click("Undo").open_page("trading")
    expect(app.page.get_by_role("button", name="Redo")).to_be_enabled()
    app.click("Distance", "tab").click("Manage scenarios")
    expect(app.page.get_by_role("textbox", name="Name")).to_have_value("Sonnendorf")


def test_german_reaches_numbers_and_streamlits_own_texts_and_outlasts_a_reload(app):
    app.open().click("Deutsch", "radio").open("trading").click("Szenarien verwalten")
    expect(app.page.get_by_test_id("stMetricValue").first).to_have_text(re.compile(r"\d\.\d{3}\s€"))
    uploader = app.page.get_by_test_id("stFileUploaderDropzone")
    expect(uploader).to_contain_text("200MB je Datei")
    expect(uploader).to_contain_text("Hochladen")
