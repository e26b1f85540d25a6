"""Start-up and edit times as a visitor sees them, in Chromium: `python -m benchmarks.browser`."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable

from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import App, Server, launch_chromium

ROUNDS = 5
# The text of the figures that are shown and not outdated.
_FIGURES = """() => [...document.querySelectorAll('[data-testid=stMetricValue], .st-key-results-own strong')]
    .filter(e => !e.closest('[data-stale=true]')).map(e => e.textContent)"""


def seconds_to_new_figures(app: App, edit: Callable[[], object]) -> float:
    """From the start of an edit until as many figures as before are on screen, and differ."""
    before = app.page.evaluate(_FIGURES)
    started = time.perf_counter()
    edit()
    changed = f"before => {{ const now = ({_FIGURES})(); return now.length >= before.length && `${{now}}` != before }}"
    app.page.wait_for_function(changed, arg=before, polling=20)
    return time.perf_counter() - started


def _start_s(browser: Browser) -> float:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder)
        app = App(browser, server)
        started = time.perf_counter()
        with server:
            app.page.goto(server.url)
            app.page.get_by_test_id("stMetricValue").first.wait_for()
            seconds = time.perf_counter() - started
            app.context.close()
    return seconds


def _slider_s(app: App, key: str) -> list[float]:
    slider, times = app.page.locator(f"[class*=st-key-{key}]").get_by_role("slider"), []
    for _ in range(ROUNDS):
        times.append(seconds_to_new_figures(app, lambda: slider.press("ArrowRight")))
        app.settle()
    return times


def _add_s(app: App) -> list[float]:
    times = []
    for number in range(ROUNDS):
        app.page.mouse.move(*app.on_map(0.6 + 0.07 * number, 0.88))
        app.page.mouse.down()
        times.append(seconds_to_new_figures(app, app.page.mouse.up))
        app.settle()
    return times


def _demand_s(app: App) -> list[float]:
    app.pin("C4").click()
    field, times = app.settle().page.locator("[class*=st-key-member-annual_kwh] input"), []
    for number in range(ROUNDS):
        field.fill(str(20_000 + 1000 * number))
        times.append(seconds_to_new_figures(app, lambda: field.press("Enter")))
        app.settle()
    return times


def _drag_s(app: App, down: float) -> list[float]:
    times = []
    for number in range(ROUNDS):
        app.page.mouse.move(*app.centre_of("C4"))
        app.page.mouse.down()
        app.page.mouse.move(*app.on_map(0.55 + 0.08 * number, down), steps=4)
        times.append(seconds_to_new_figures(app, app.page.mouse.up))
        app.settle()
    return times


def _with_goal(app: App) -> list[tuple[str, list[float]]]:
    """The houses with PV have batteries, which work for the community's bill under a price on peaks."""
    app.open_page("operation").page.locator(".st-key-adopt-community button").click()
    app.settle().open_page("")
    slider, first_s, final_s = app.page.locator("[class*=st-key-storage]").get_by_role("slider"), [], []

    def press() -> None:
        started = time.perf_counter()
        slider.press("ArrowRight")
        app.page.wait_for_function("document.body.innerText.includes('First answer')", polling=20)
        first_s.append(time.perf_counter() - started)

    for _ in range(ROUNDS):
        final_s.append(seconds_to_new_figures(app, press))
        app.settle()
    return [
        ("Goal “community”, storage moved: first answer", first_s),
        ("The same: final answer", final_s),
    ]


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch_chromium(playwright)
        rows = [("Command to first solved page", [_start_s(browser) for _ in range(3)])]
        with Server(folder) as server:
            app = App(browser, server).open()
            rows += [("Spread moved", _slider_s(app, "spread")), ("House added", _add_s(app))]
            rows += [("Demand typed", _demand_s(app)), ("Storage moved", _slider_s(app, "storage"))]
            rows += [("With that plan: spread moved", _slider_s(app, "spread"))]
            rows += _with_goal(app)
            app = App(browser, server).open("trading").click("Use the distance market").open_page("")
            rows += [("Market: spread moved", _slider_s(app, "spread")), ("Market: house dragged", _drag_s(app, 0.8))]
            app.open_page("trading").page.locator(".st-key-batteries-on label").first.click()
            app.settle().open_page("")
            rows.append(("Market, batteries: spread moved", _slider_s(app, "spread")))
            rows.append(("Market, batteries: house dragged", _drag_s(app, 0.15)))
    print("| `village` in the browser | Median | Slowest |\n|---|---|---|")
    for name, times in rows:
        print(f"| {name} | {statistics.median(times):.2f} s | {max(times):.2f} s |")


if __name__ == "__main__":
    main()
