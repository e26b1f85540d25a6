from playwright.sync_api import expect


def test_a_priority_conflict_is_explained_and_resolved_by_split(app):
    page = app.open("allocation").page
    app.click("Priority", "radio")
    expect(page.get_by_text("By sharing, the 24 members save")).to_be_visible()

    # Everyone else in the building ranks it above the village.
    app.click("Edit communities", "tab")
    app.choose("Member", "Wohnhaus Top 1")
    app.enter("Priority of Wohnhaus", 3)
    app.click("Compare algorithms", "tab")
    warning = page.get_by_role("alert").filter(has_text="priorities contradict each other")
    expect(warning).to_contain_text("“Wohnhaus” comes before “Dorfkern” for G1, C7, C8")
    expect(warning).to_contain_text("“Dorfkern” comes before “Wohnhaus” for C6")

    app.click("Choose split")
    expect(page.get_by_role("radio", name="Split", exact=True)).to_be_checked()
    expect(page.get_by_role("button", name="Choose split")).to_have_count(0)
    expect(page.get_by_text("By sharing, the 24 members save")).to_be_visible()


def test_a_new_community_is_picked_on_the_map(app):
    page = app.open("allocation").page
    app.click("Edit communities", "tab").click("New")
    app.pin("C1").click()
    expect(page.get_by_text("“Community 1” has no generation")).to_be_visible()
    app.pin("G2").click()
    expect(page.get_by_text("2 of 24 members take part")).to_be_visible()
    expect(page.get_by_text("has no generation")).to_have_count(0)
    app.pin("C1").click()
    expect(page.get_by_text("1 of 24 members takes part")).to_be_visible()
