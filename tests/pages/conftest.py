import pytest
from streamlit.testing.v1 import AppTest

from nearwatt.store.paths import APP_ROOT, MAIN_SCRIPT
from nearwatt.store.workspace import new_id, open_workspace


@pytest.fixture
def open_page(caplog):
    """Run a page without a browser, on the village or on a given scenario.

    `app.session_state["shown"]` is the scenario on screen. A page that crashes fails the test.
    """

    def open_(name, scenario=None, language="en", state=None):
        visitor = new_id()
        if scenario is not None:
            open_workspace(visitor).add(scenario)
        app = AppTest.from_file(str(MAIN_SCRIPT), default_timeout=180)
        for key, value in ({"visitor": visitor, "language": language, "large_type": False} | (state or {})).items():
            app.session_state[key] = value
        app.switch_page(str(APP_ROOT / "pages" / f"{name}.py")).run()
        assert not app.exception
        return app

    yield open_
    assert not [record.exc_text for record in caplog.get_records("call") if record.name == "nearwatt"]
