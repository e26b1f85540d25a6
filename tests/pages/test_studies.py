from concurrent.futures import wait

import pytest

from nearwatt.server.jobs import JOBS
from nearwatt.store.workspace import open_workspace
from nearwatt.studies import study
from nearwatt.studies.runs import perform
from tests.builders import scenario_from
from tests.report.cases import named
from tests.studies.communities import random_community

TAB, LAYOUTS = "compare-section-en", {"trading-section-en": "Roofs or one site"}


@pytest.fixture
def places(monkeypatch):
    """Runs stay in this process; the list notes where each study was sent."""
    sent = []

    def here(packed, runs, where, finish, wait):
        sent.append(where)
        for run in runs:
            finish(run, perform(packed, run))

    monkeypatch.setattr(study, "run_locally", here)
    monkeypatch.setattr(study, "run_on_cluster", here)
    return sent


def rerun(app, tab="Studies"):
    app.session_state[TAB] = tab
    return app.run()


def run_study(app):
    app.button(key="start-Run the study").click()
    rerun(app)
    wait([job.future for job in JOBS._jobs.values()])
    return rerun(app)


def test_a_grid_is_summed_up_kept_with_the_visitor_and_deleted_with_their_data(open_page, places, data_folder):
    app = run_study(open_page("compare", random_community(0), state={TAB: "Studies"}))
    assert any("**Saving against today** ranges from" in text.value for text in app.markdown)
    assert len(app.dataframe[0].value) == 18
    visitor = app.session_state["visitor"]
    assert [path.parent for path in data_folder.rglob("*.jsonl")] == [data_folder / "visitors" / visitor / "studies"]
    app.button(key="studies-open").click()
    assert rerun(app).session_state["shown"].prices.spread_ct == pytest.approx(3.15)
    open_workspace(visitor).erase()
    assert not list(data_folder.rglob("*.jsonl"))


def test_only_the_host_chooses_a_scheduler(open_page, places, monkeypatch):
    monkeypatch.setenv("NEARWATT_SCHEDULER", "the host's")
    app = run_study(open_page("compare", random_community(1), state={TAB: "Studies", "studies-kind": "draws"}))
    assert places == ["the host's"] and not app.main.text_input
    assert any("in the middle draw" in text.value for text in app.markdown)


def test_layouts_differ_in_prices_but_not_in_self_sufficiency(open_page):
    app = open_page("trading", random_community(0), state=LAYOUTS)
    table = app.dataframe[0].value.set_index(" ")
    assert list(table) == ["As planned", "One site", "6 roofs"]
    assert table.loc["From the grid"].nunique() == 1 and table.loc["Mean local price"].nunique() > 1


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (scenario_from({"C": {"demand": [1]}}), "needs PV"),
        (scenario_from({"P": {"demand": [1], "generation": [2]}}), "saves nothing"),
        (named(), "on average"),
        (
            scenario_from(
                {
                    name: {side: [1], "lat": None, "lon": None}
                    for name, side in zip("GAB", ("generation", "demand", "demand"), strict=True)
                },
                distances_m={"A": {"G": 10}, "B": {"G": 20}},
            ),
            "on average",
        ),
    ],
)
def test_layouts_of_odd_communities(open_page, scenario, words):
    app = open_page("trading", scenario, state=LAYOUTS)
    assert any(words in text.value for text in [*app.markdown, *app.info]) and not app.error
