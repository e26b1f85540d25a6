import openpyxl
from playwright.sync_api import expect
from pypdf import PdfReader


def download(app, button):
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name=button).click()
    return started.value


def test_a_variant_is_compared_and_the_reports_carry_the_money_pages_saving(app, tmp_path):
    app.open("money")
    saving = f"€{app.figure('Saving'):,.0f}"
    app.open_page("compare").click("Supplier price 5 ct higher")
    expect(app.page.get_by_text("Supplier price: 21 ct/kWh instead of 16 ct/kWh.")).to_be_visible()
    expect(app.page.get_by_text("Sharing saves them")).to_contain_text(saving)

    app.click("Reports", "tab")
    assert saving in PdfReader(download(app, "Download the report").path()).pages[0].extract_text()
    app.choose("Member", "Weingut")
    (page,) = PdfReader(download(app, "Download this page").path()).pages
    assert "Weingut" in page.extract_text()
    download(app, "Download the workbook").save_as(tmp_path / "tables.xlsx")
    assert saving in openpyxl.load_workbook(tmp_path / "tables.xlsx")["Summary"]["A2"].value
