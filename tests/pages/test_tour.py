"""Each step's control moves its figures the way that its answer says."""

from nearwatt.samples import load_sample


def figures(app):
    assert not app.exception and not app.error
    return [float("".join(letter for letter in metric.value if letter in "-.0123456789")) for metric in app.metric]


def next_question(app):
    return figures(next(button for button in app.button if button.label == "Next question").click().run())


def test_the_answers_hold(open_page):
    app = open_page("tour")
    near_ct, near_eur = figures(app)
    far_ct, far_eur = figures(app.slider[0].set_value(600).run())
    assert 6 < near_ct < 8 and 14 < far_ct < 16
    assert far_eur < near_eur / 4

    assert min(next_question(app)) > 0
    assert figures(app.slider[0].set_value(0).run()) == [0, 0]

    pairs, export_kwh = next_question(app)
    fewer_pairs, less_export_kwh = figures(app.radio[0].set_value(13.5).run())
    assert fewer_pairs < pairs and less_export_kwh < export_kwh / 100

    assert next_question(app) != figures(app.radio[0].set_value("split").run())

    share, _ = next_question(app)
    assert figures(app.pills[0].set_value(["group-2"]).run())[0] > share + 5
    assert app.session_state["shown"] == load_sample("village")
    next(button for button in app.button if button.label == "Keep this as a scenario").click().run()
    assert any(member.battery for member in app.session_state["shown"].members)
