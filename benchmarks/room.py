"""A room of visitors edits `village` on one loopback server: `python -m benchmarks.room [VISITORS]`.

Each visitor gives one house a demand of their own, first all in the same instant and then in turn.
The figure on each screen must equal what the engine gives for that visitor's scenario.
"""

from __future__ import annotations

import statistics
import sys
import tempfile
import time

import psutil
from playwright.sync_api import sync_playwright

from engine.economics import evaluate
from nearwatt.i18n import eur
from nearwatt.samples import load_sample
from nearwatt.views.community.fields import with_fields
from tests.browser.driver import App, Server, launch_chromium

ROUNDS = 1
HOUSE = "C5"
# Presses Enter at an agreed moment, and notes when a new saving is shown. Timed in the page, so that
# one script can drive all visitors at once.
_EDIT = """([field, at]) => {
    const saving = () => [...document.querySelectorAll('.st-key-results-own strong')]
        .find(e => !e.closest('[data-stale=true]'))?.textContent;
    const before = saving();
    window.answer = new Promise(done => setTimeout(() => {
        field.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', bubbles: true}));
        field.blur();
        const watch = setInterval(() => {
            const seconds = (Date.now() - at) / 1000;
            if ((saving() && saving() != before) || seconds > 180) { clearInterval(watch); done([seconds, saving()]); }
        }, 50);
    }, at - Date.now()));
}"""


def _expected(annual_kwh: int) -> str:
    scenario = with_fields(load_sample("village"), {HOUSE: {"annual_kwh": annual_kwh}})
    return eur(evaluate(scenario).members.loc[HOUSE, "saving_eur"], 2)


def _round(apps: list[App], first_kwh: int, spread_over_s: float) -> tuple[list[float], int]:
    """The response times, and how many visitors saw a wrong figure."""
    demands_kwh = [first_kwh + 50 * number for number in range(len(apps))]
    fields = [app.page.locator(f"[class*=st-key-member-annual_kwh-{HOUSE}] input") for app in apps]
    for field, annual_kwh in zip(fields, demands_kwh, strict=True):
        field.fill(str(annual_kwh))
    start_s = time.time() + 0.2 * len(apps) + 1
    for number, (app, field) in enumerate(zip(apps, fields, strict=True)):
        app.page.evaluate(_EDIT, [field.element_handle(), 1000 * (start_s + spread_over_s * number / len(apps))])
    answers = [app.page.evaluate("window.answer") for app in apps]
    wrong = sum(shown != _expected(kwh) for (_, shown), kwh in zip(answers, demands_kwh, strict=True))
    return [seconds for seconds, _ in answers], wrong


def main(visitors: int = 20) -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        browser, process = launch_chromium(playwright), psutil.Process(server.process.pid)
        apps = [App(browser, server).open() for _ in range(visitors)]
        for app in apps:
            app.pin(HOUSE).click()
            app.settle(100)
        print(f"| {visitors} visitors edit | Median | Slowest | Wrong figures | Errors | Server memory |")
        print("|---|---|---|---|---|---|")
        failures = 0
        for case, (name, spread_over_s) in enumerate({"in the same instant": 0, "one every 3 s": 3 * visitors}.items()):
            rounds = [_round(apps, 2000 + 1000 * (case * ROUNDS + n), spread_over_s) for n in range(ROUNDS)]
            times, wrong = [s for seconds, _ in rounds for s in seconds], sum(wrong for _, wrong in rounds)
            errors = server.log.read_text().count("Traceback")
            errors += sum(app.page.get_by_test_id("stAlertContentError").count() for app in apps)
            failures += wrong + errors
            print(
                f"| {name} | {statistics.median(times):.1f} s | {max(times):.1f} s | {wrong} of {len(times)} "
                f"| {errors} | {process.memory_info().rss / 1e9:.2f} GB |"
            )
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
