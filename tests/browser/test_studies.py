import time

import psutil
from playwright.sync_api import expect


def test_a_study_runs_inside_the_server_and_cancelling_leaves_no_process(app, server):
    app.open("compare").click("Studies", "tab")
    start, workers = app.page.get_by_role("button", name="Run the study"), psutil.Process(server.process.pid).children

    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            app.page.wait_for_timeout(100)

    start.click()
    wait_until(workers)
    app.page.get_by_role("button", name="Cancel").click()
    wait_until(lambda: not workers())

    app.settle().click("The survey's draws", "radio").enter("Number of draws", 2)
    start.click()
    expect(app.page.get_by_text("in the middle draw")).to_be_visible(timeout=180_000)
    assert not workers()
