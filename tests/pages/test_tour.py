"""Each step's control moves its figures the way that its answer says."""

import pytest

from nearwatt.store.samples import load_sample


def figures(app):
    assert not app.exception and not app.error
    return [float("".join(letter for letter in metric.value if letter in "-.0123456789")) for metric in app.metric]


def next_question(app):
    return figures(next(button for button in app.button if button.label == "Next question").click().run())


@pytest.mark.long
def test_the_answers_hold(open_page):
    app = open_page("tour")
    assert "How does an energy community work?" in app.subheader[0].value and not app.info
    june = figures(app)
    assert june[1] > 2 * figures(app.radio[0].set_value(12).run())[1] > 0

    buyers_eur, sellers_eur = next_question(app)
    dear = figures(app.slider[0].set_value(16).run())
    assert 0 < dear[0] < buyers_eur and dear[1] > sellers_eur

    near_ct, near_eur = next_question(app)
    assert "distance market" in app.info[0].value and "living near a plant brings nothing" in app.info[0].value
    far_ct, far_eur = figures(app.slider[0].set_value(600).run())
    assert 8.35 < near_ct < 10 and 14 < far_ct < 16
    assert far_eur < near_eur / 4

    assert min(next_question(app)) > 0
    assert figures(app.slider[0].set_value(0).run()) == [0, 0]

    pairs, export_kwh = next_question(app)
    fewer_pairs, less_export_kwh = figures(app.radio[0].set_value(13.5).run())
    assert fewer_pairs < pairs and less_export_kwh < export_kwh / 100

    assert next_question(app) != figures(app.radio[0].set_value("hierarchy").run())

    share, _ = next_question(app)
    assert figures(app.pills[0].set_value(["group-2"]).run())[0] > share + 5
    assert app.session_state["shown"] == load_sample("village")
    next(button for button in app.button if button.label == "Keep this as a scenario").click().run()
    assert any(member.battery for member in app.session_state["shown"].members)
