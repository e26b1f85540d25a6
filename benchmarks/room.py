"""A room of visitors edits `village` on one loopback server: `python -m benchmarks.room [VISITORS] [--browsers]`.

Each visitor makes an edit of their own, and the figure that they get must equal the engine's for their scenario.
In a workshop, browsers run on the visitors' devices. With `--browsers` they all run here, on the server's cores.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import psutil
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from benchmarks.remote_visitor import Answer, RemoteVisitor
from engine.editing.fields import with_fields
from engine.evaluation.pipeline import evaluate
from engine.scenario import Scenario
from engine.scenario.planned import with_home_storage
from nearwatt.store.samples import load_sample
from nearwatt.text.i18n import eur
from tests.browser.driver import App, Server, launch_chromium

HOUSE = "C5"
GATHERING_S = 12  # before the first edit, so that the server has finished loading its solvers
# Presses Enter at an agreed moment, and notes when a new saving is shown. Timed in the page, so that
# one script can drive all visitors at once.
_EDIT = """([field, at]) => {
    const card = document.querySelector('.st-key-member-card');
    const saving = () => [...card.querySelectorAll('.st-key-results-own strong')]
        .find(e => !e.closest('[data-stale=true]'))?.textContent;
    const before = saving();
    window.answer = new Promise(done => setTimeout(() => {
        const finish = () => { watch.disconnect(); done([(Date.now() - at) / 1000, saving()]); };
        const watch = new MutationObserver(() => saving() && saving() != before && finish());
        watch.observe(card, {subtree: true, childList: true, characterData: true, attributes: true});
        setTimeout(finish, 180000);
        field.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', bubbles: true}));
        field.blur();
    }, at - Date.now()));
}"""


def _with_demand(annual_kwh: int) -> Scenario:
    return with_fields(load_sample("village"), {HOUSE: {"annual_kwh": annual_kwh}})


def _cpu_s(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _remote_round(name: str, edits: list[Callable[[], Answer]], scenarios: list[Scenario], server: Server) -> int:
    """Print a row, and return the number of faults."""
    process = psutil.Process(server.process.pid)
    cpu_before_s, started = _cpu_s([process]), time.perf_counter()
    with ThreadPoolExecutor(len(edits)) as room:
        answers = list(room.map(lambda edit: edit(), edits))
    cores = (_cpu_s([process]) - cpu_before_s) / (time.perf_counter() - started)
    expected = [eur(evaluate(scenario).members["in_community_eur"].sum()) for scenario in scenarios]
    wrong = sum(answer.paid != paid for answer, paid in zip(answers, expected, strict=True))
    errors = server.log.read_text().count("Traceback") + sum(answer.errors for answer in answers)
    times_s = [answer.figures_s for answer in answers]
    whole_s = statistics.median(answer.whole_page_s for answer in answers)
    print(
        f"| {name} | {statistics.median(times_s):.1f} s | {max(times_s):.1f} s | {whole_s:.1f} s | {cores:.1f} "
        f"| {wrong} | {errors} | {process.memory_info().rss / 1e9:.2f} GB |"
    )
    return wrong + errors


def on_their_own_devices(count: int, server: Server) -> int:
    row = load_sample("village").member_ids.index(HOUSE)
    demands_kwh = [2000 + 50 * number for number in range(count)]
    sizes_kwh = [1 + number % 20 for number in range(count)]
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    with ExitStack() as stack:
        visitors = [RemoteVisitor(stack.enter_context(connect(address, proxy=None))) for _ in range(count)]
        time.sleep(GATHERING_S)
        print(f"| {count} visitors at once | Median | Slowest | Whole page | Cores used | Wrong | Errors | Memory |")
        print("|---|---|---|---|---|---|---|---|")
        edits = [partial(one.set_demand, row, kwh) for one, kwh in zip(visitors, demands_kwh, strict=True)]
        scenarios = [_with_demand(kwh) for kwh in demands_kwh]
        faults = _remote_round("type a demand", edits, scenarios, server)
        edits = [partial(one.set_storage, kwh) for one, kwh in zip(visitors, sizes_kwh, strict=True)]
        scenarios = [with_home_storage(one, kwh) for one, kwh in zip(scenarios, sizes_kwh, strict=True)]
        return faults + _remote_round("add batteries", edits, scenarios, server)


def _expected(annual_kwh: int) -> str:
    return eur(evaluate(_with_demand(annual_kwh)).members.loc[HOUSE, "saving_eur"], 2)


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
    for app in apps:  # the engine's figures are worked out on the same cores
        app.settle(100)
    wrong = sum(shown != _expected(kwh) for (_, shown), kwh in zip(answers, demands_kwh, strict=True))
    return [seconds for seconds, _ in answers], wrong


def in_browsers_here(count: int, server: Server) -> int:
    with sync_playwright() as playwright:
        browser, process = launch_chromium(playwright), psutil.Process(server.process.pid)
        apps = [App(browser, server).open() for _ in range(count)]
        for app in apps:
            app.pin(HOUSE).click()
            app.settle(100)
        browsers = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
        print(f"| {count} browsers | Median | Slowest | CPU of server / browsers | Wrong | Errors | Memory |")
        print("|---|---|---|---|---|---|---|")
        faults = 0
        cases = {"at once": 0, "at once again": 0, "one every 3 s": 3 * count}
        for number, (name, spread_over_s) in enumerate(cases.items()):
            server_s, browsers_s = _cpu_s([process]), _cpu_s(browsers)
            times_s, wrong = _round(apps, 2000 + 1010 * number, spread_over_s)
            errors = server.log.read_text().count("Traceback")
            errors += sum(app.page.get_by_test_id("stAlertContentError").count() for app in apps)
            faults += wrong + errors
            print(
                f"| {name} | {statistics.median(times_s):.1f} s | {max(times_s):.1f} s "
                f"| {_cpu_s([process]) - server_s:.0f} / {_cpu_s(browsers) - browsers_s:.0f} s "
                f"| {wrong} | {errors} | {process.memory_info().rss / 1e9:.2f} GB |"
            )
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("visitors", type=int, nargs="?", default=20)
    parser.add_argument("--browsers", action="store_true")
    args = parser.parse_args()
    room = in_browsers_here if args.browsers else on_their_own_devices
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        faults = room(args.visitors, server)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
