"""The 18 result tables and 24 structures of Gruber, Klatzer and Wogrin."""

import csv
import json
from itertools import permutations, product

import pytest

from engine.allocation import ALGORITHMS, Unsolvable
from engine.allocation.gallery import structure_scenario, structures
from engine.allocation.ordering import priority_order
from engine.allocation.terms import overlaps
from engine.core.messages import InputError
from engine.scenario import Membership
from tests.allocation.helpers import REPORT, covered, run, table_scenario

TABLES = {table["table"]: table for table in REPORT["tables"]}
STRUCTURES = {entry["case"]: entry for entry in REPORT["structures"]}


def cells(values, prefix=""):
    found = {}
    for name, value in values.items():
        found |= cells(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return found


def computed(table, capped=False):
    result = run(table_scenario(table, capped))
    totals = result.flows.totals
    return cells(
        {
            "self_coverage_kw": covered(result),
            "residual_demand_kw": totals.loc[list(table["demand_kw"]), "grid_import_kwh"].to_dict(),
            "surplus_kw": totals.loc[list(table["generation_kw"]), "grid_export_kwh"].to_dict(),
        }
    )


def test_nothing_is_missing():
    assert len(TABLES) == 18
    assert [entry.case for entry in structures()] == list(STRUCTURES)
    assert len(STRUCTURES) == 24


@pytest.mark.parametrize("number", TABLES)
def test_table(number):
    table, found = TABLES[number], computed(TABLES[number])
    assert found == pytest.approx(cells(table["expected"]), abs=6e-4)
    # The report rounds some cells to whole kW.
    differing = {name for name, printed in cells(table["printed"]).items() if abs(found[name] - printed) > 0.5}
    assert differing == set(table["errata"])


@pytest.mark.parametrize("number", [18, 20, 21])
def test_the_operator_cap_gives_the_printed_table(number):
    table, found = TABLES[number], computed(TABLES[number], capped=True)
    assert found == pytest.approx(cells(table["operator_capped"]["expected"]), abs=6e-4)
    assert found == pytest.approx(cells(table["printed"]), abs=0.1)


@pytest.mark.parametrize("case", STRUCTURES)
def test_solvability(case):
    scenario, expected = structure_scenario(case), STRUCTURES[case]
    for algorithm in ALGORITHMS:
        if expected["solvable"][algorithm] in ("always", "never"):
            assert isinstance(run(scenario, algorithm), Unsolvable) == (expected["solvable"][algorithm] == "never")

    several, places = overlaps(scenario.communities), [Membership(priority=place) for place in (1, 2, 3)]
    solvable = []
    for rankings in product(*map(permutations, several.values())):
        ranked = [
            c.model_copy(
                update={
                    "members": {m: places[r.index(c.id)] for m, r in zip(several, rankings, strict=True) if c.id in r}
                }
            )
            for c in scenario.communities
        ]
        solvable.append(not isinstance(priority_order(ranked), Unsolvable))
    assert [sum(solvable), len(solvable)] == expected["priority_choices_solvable"]
    assert all(solvable) == (expected["solvable"]["priority"] == "always")


@pytest.mark.parametrize("number", [number for number in TABLES if number != 4])  # table 4 reverses table 3's ranking
def test_the_gallery_holds_the_tables(number):
    table = TABLES[number]
    flows = run(structure_scenario(table["case"]), table["algorithm"], order=table.get("order")).flows
    for side, kwh in (("residual_demand_kw", flows.grid_import_kwh), ("surplus_kw", flows.grid_export_kwh)):
        found = {
            name: 4 * kwh[flows.member_ids.index(name), table["time_step"] - 1] for name in table["expected"][side]
        }
        assert found == pytest.approx(table["expected"][side], abs=6e-4)


def test_case_5a_has_the_conflict_of_figure_9():
    assert set(run(structure_scenario("5A"), "priority").member_ids) == {"N1", "G1"}


def test_random_profiles_are_seeded_and_within_tables_9_and_10():
    assert structure_scenario("12A", 1) == structure_scenario("12A", 1) != structure_scenario("12A", 2)
    columns = structure_scenario("12A", 1).table("profiles.csv").columns
    for name, (low, high) in {"N1": (40, 75), "N5": (1, 15), "N6": (20, 75), "G1": (50, 100), "G2": (50, 70)}.items():
        assert low <= 4 * columns[name].min() < 4 * columns[name].max() <= high


def test_an_unknown_case_is_refused():
    with pytest.raises(InputError, match="12B"):
        structure_scenario("13A")


def test_the_copies_match_the_reference_data(shared):
    folder = shared / "allocation"
    for table in json.loads((folder / "cases.json").read_text()):
        assert computed(table) == pytest.approx(cells(table["expected"]), abs=6e-4)
    for entry in json.loads((folder / "structures.json").read_text()):
        ours = [
            (c.id, c.type.partition("-")[0], list(c.members)) for c in structure_scenario(entry["case"]).communities
        ]
        assert ours == [(c["id"], c["type"], c["members"]) for c in entry["communities"]]
        assert STRUCTURES[entry["case"]]["solvable"] == entry["solvable"]
    rows = list(csv.DictReader((folder / "profiles.csv").read_text().splitlines()))
    for name, kwh in structure_scenario("12A").table("profiles.csv").columns.items():
        assert (4 * kwh).tolist() == [float(row[name]) for row in rows]
