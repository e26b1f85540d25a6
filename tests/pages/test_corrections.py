from engine.scenario import load_scenario, scenario_from_bytes, scenario_to_zip
from nearwatt.store.samples import load_sample
from tests.released.surface import SAVED


def test_a_scenario_of_the_first_release_says_once_why_its_figures_changed(open_page):
    app = open_page("community", load_scenario(SAVED))
    assert "its figures are corrected" in app.info[0].value
    app.button(key="corrections-seen").click().run()
    assert not any("corrected" in info.value for info in app.info)
    assert not scenario_from_bytes(scenario_to_zip(app.session_state["shown"]), "again.zip").figures_corrected


def test_a_scenario_of_this_release_says_nothing():
    assert not scenario_from_bytes(scenario_to_zip(load_sample("village")), "village.zip").figures_corrected
