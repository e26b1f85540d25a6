"""The workbook, read back with another library."""

import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from engine.scenario.edits import change_members
from nearwatt.report import gather, workbook
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.report.cases import without_map
from tests.studies.communities import random_community


def tables(content):
    return pd.read_excel(io.BytesIO(content), sheet_name=None, header=2, engine="calamine")


@pytest.fixture(scope="module")
def village():
    return gather(load_sample("village"))


def test_figures_worked_out_by_hand():
    found = tables(workbook(gather(without_map())))
    members = found["Members"].set_index("Id")
    assert members["Saving by sharing, €"].to_dict() == pytest.approx({"G1": 0.5, "G2": 0.5, "C": 1})
    assert members.loc["C", ["Bought locally, kWh", "From the grid, kWh"]].tolist() == [2, 3]
    assert found["Communities"].groupby("Community")["Self-coverage, kWh"].sum().to_dict() == {"A": 1, "B": 1}
    assert found["Summary"].set_index("Item")["Value"]["Self-sufficiency"] == pytest.approx(0.4)


def test_the_sheets_add_up_to_each_other(village):
    found = tables(workbook(village))
    members = found["Members"].set_index("Id")
    for column in ("Saving by sharing, €", "Demand, kWh", "Export, kWh"):
        assert found["Members by month"].groupby("Id")[column].sum().to_dict() == pytest.approx(
            members[column].to_dict()
        )
        assert found["Months"][column].sum() == pytest.approx(members[column].sum())
    for name in ("Bills", "Bills by month"):
        joined = found[name].query("Case == 'In the community'")
        assert joined.loc[:, "Total, €":].iloc[:, 1:].sum(axis=1).tolist() == pytest.approx(joined["Total, €"].tolist())
        by_member = joined.groupby("Id")["Total, €"].sum()
        assert by_member.to_dict() == pytest.approx(members["Cost in the community, €"].to_dict())
    bought = found["Distance market"].set_index("Id")["Bought locally, kWh"]
    assert found["Trades"].groupby("Buyer")["Energy, kWh"].sum().to_dict() == pytest.approx(
        bought[bought > 0].to_dict()
    )


def test_german_sheets_have_real_numbers_and_dates_under_frozen_heads(village):
    book = openpyxl.load_workbook(io.BytesIO(workbook(village, "de")))
    assert all(sheet.freeze_panes.endswith("4") for sheet in book)
    head, first = book["Monate"][3], book["Monate"][4]
    assert first[0].value == datetime(2027, 1, 1)
    for title, cell in zip(head[1:], first[1:], strict=True):
        assert cell.data_type == "n"
        assert cell.number_format == {"€": "#,##0.00", "kWh": "#,##0.0"}[title.value.split()[-1]]


def test_names_stay_text():
    names = ["=1+1", "+49", "-2", "@SUM(A1)", "{=A1}", "<r><t>x</t></r>", "mailto:李明"]
    scenario = random_community(0, name="=2+2")
    scenario = change_members(scenario, {i: {"name": n} for i, n in zip(scenario.member_ids, names, strict=True)})
    book = openpyxl.load_workbook(io.BytesIO(workbook(gather(scenario))))
    cells = [row[1] for row in book["Members"].iter_rows(min_row=4)]
    assert [cell.value for cell in cells] == names and all(cell.quotePrefix for cell in cells[:4])
    everywhere = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in everywhere if cell.data_type == "f" or cell.hyperlink]


@pytest.mark.parametrize(
    "members", [{"C": {"demand": [1]}}, {"G": {"generation": [1]}, "C": {"demand": [0]}}], ids=["alone", "no trade"]
)
def test_a_community_without_trade_gets_a_workbook(members):
    assert tables(workbook(gather(scenario_from(members))))["Members"]["Saving by sharing, €"].tolist() == [0] * len(
        members
    )
