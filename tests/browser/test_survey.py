from playwright.sync_api import expect


def edit_cell(app, across, text):
    """Type into the first row of the table on screen, which is a canvas."""
    box = app.page.get_by_test_id("stDataFrame").filter(visible=True).first.bounding_box()
    app.page.mouse.click(box["x"] + across * box["width"], box["y"] + 52)
    app.settle().page.keyboard.press("Enter")
    app.page.locator("#portal input").fill(text)
    app.settle().page.keyboard.press("Enter")
    app.settle()


def test_from_the_sample_survey_to_another_result_on_the_trading_page(app):
    app.open("trading")
    before = app.figure("Consumers' saving"), app.figure("Self-sufficiency")

    app.open_page("survey").click("Load the synthetic sample").click("See the scales")
    expect(app.page.get_by_role("row").filter(has_text="Smart storability").first).to_contain_text("4.16")
    app.click("See the groups").enter("Name of group 1", "Keen ones").click("Use these groups")
    expect(app.page.get_by_text("The groups come from the synthetic sample survey.")).to_be_visible()
    edit_cell(app, across=0.4, text="0")  # none of the keen ones joins
    expect(app.page.get_by_text("Keen ones (0)")).to_be_visible()
    app.click("Open this draw as a scenario")

    app.page.reload()  # the answers are gone, but the groups and the draw are not
    expect(app.page.get_by_role("button", name="Load the synthetic sample")).to_be_visible()
    app.settle().click("Scenarios", role="tab")
    expect(app.page.get_by_text("Keen ones")).to_be_visible()

    app.open_page("trading")
    assert app.figure("Consumers' saving") != before[0]
    assert app.figure("Self-sufficiency") != before[1]
