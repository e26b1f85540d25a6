from playwright.sync_api import expect

from tests.browser.driver import App, Server
from tests.place.extracts import as_osm, hamlet
from tests.place.mock_overpass import MockOverpass


def upload(app, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    app.page.locator("input[type=file]").first.set_input_files(file)


def test_pv_on_one_street_raises_its_voltage(app):
    page = app.open("place").page
    upload(app, "broken.osm", as_osm(hamlet())[:1500])
    expect(page.get_by_text("is damaged or incomplete")).to_be_visible()
    expect(page.locator(".pin")).to_have_count(24)

    upload(app, "hamlet.osm", as_osm(hamlet()))
    expect(page.locator(".building")).to_have_count(16)
    expect(page.get_by_role("link", name="OpenStreetMap contributors")).to_be_in_viewport()
    app.settle().choose("Street", "Lange Gasse").click("Take")
    expect(page.locator(".pin")).to_have_count(10)

    app.open_page("grid")
    expect(page.get_by_text("Only the grid operator can approve")).to_be_visible()
    assert app.figure("Highest voltage") == 0
    app.open_page("place").click("Plan PV on all 10 free roofs").open_page("grid")
    expect(page.get_by_text("The voltage rises to").filter(has_text="Lange Gasse 10")).to_be_visible()
    risen = app.figure("Highest voltage")
    assert 1 < risen < 3

    page.locator(".station").drag_to(app.pin("C1"), force=True)  # to the lane's near end
    expect(page.get_by_text(f"rises to +{risen}")).to_have_count(0)
    expect(page.get_by_text("The voltage rises to")).to_be_visible()
    assert app.settle().figure("Highest voltage") > risen + 0.3


def test_fetching_the_view_and_choosing_buildings_on_the_map(browser, tmp_path):
    with (
        MockOverpass() as mock,
        Server(tmp_path, env={"NEARWATT_OVERPASS_URL": mock.url, "no_proxy": "127.0.0.1"}) as server,
    ):
        app = App(browser, server)
        page = app.open("place").enter("Go to a town", "47.5, 16.402").page
        mock.status = 406
        app.click("Fetch the map's view")
        expect(page.get_by_text("Overpass refused the request")).to_be_visible()
        expect(page.locator(".pin")).to_have_count(24)

        mock.status, mock.body, mock.wait_s = 200, as_osm(hamlet()), 2  # longer than the map waits before it resends
        app.click("Fetch the map's view")
        expect(page.locator(".building")).to_have_count(16)
        app.settle().page.locator('[data-building="way/3"]').click()
        expect(page.get_by_text("Volksschule (C1)").first).to_be_visible()
        expect(page.get_by_text("Guessed", exact=True)).to_be_visible()

        app.click("Draw around buildings", "radio")
        page.mouse.move(*app.on_map(0.1, 0.02))
        page.mouse.down()
        for corner in ((0.99, 0.02), (0.99, 0.8), (0.01, 0.8), (0.01, 0.3)):
            page.mouse.move(*app.on_map(*corner), steps=3)
        page.mouse.up()
        expect(page.get_by_text("buildings were taken")).to_be_visible()
        assert 10 < app.settle().page.locator(".pin").count() <= 14
        assert len(mock.requests) == 2
        assert not [url for url in app.outside if "tile.openstreetmap.org" not in url]
        app.context.close()
