"""A mill and street lighting, in the village."""

from playwright.sync_api import expect


def december_percent(app):
    return int(app.page.locator(".st-key-community-sources .bartext").last.text_content().strip("%\u00a0\u202f "))


def test_a_mill_and_street_lighting_take_six_actions_and_raise_decembers_share(app):
    before = december_percent(app.open())
    for kind, across in (("Hydro", 0.2), ("Street lighting", 0.7)):
        app.page.locator(".st-key-community-kind button:visible").click()
        app.click(kind, "menuitem").page.mouse.click(*app.on_map(across, 0.85))
        app.settle()
    expect(app.page.locator(".pin[data-plant=hydro] svg")).to_be_visible()
    expect(app.page.locator(".st-key-member-card").get_by_label("Name")).to_have_value("Street lighting")
    expect(app.page.locator(".st-key-community-sources .legend")).to_contain_text("Hydro")
    assert december_percent(app) > before + 15
