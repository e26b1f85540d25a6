from engine.evaluation.outlook import outlook
from engine.scenario import Scenario, load_scenario
from engine.scenario.edits import change_member
from engine.scenario.files import scenario_to_zip
from engine.survey.draw import draw_scenario
from nearwatt.compare.differences import differences
from nearwatt.compare.pairing import pair_members, paired_labels
from nearwatt.compare.results import by_member, change, result_of
from nearwatt.compare.suggestions import ready_variants
from nearwatt.store.samples import load_sample
from nearwatt.store.workspace import Workspace
from tests.builders import scenario_from

NOWHERE = {"lat": None, "lon": None}


def of(*members, lineage=""):
    return Scenario.parse({"members": members, "lineage": lineage})


def metered(member_id, *points):
    return {"id": member_id, "metering_points": [{"id": point} for point in points]}


def test_two_strangers_called_p1_are_not_paired():
    first, second = (scenario_from({"P1": {"demand": [kwh], "lat": lat}}) for kwh, lat in ((1, 47), (2, 48)))
    results = [result_of(outlook(scenario)) for scenario in (first, second)]
    found = change(*results)
    assert (found.in_both, found.pay_more, found.same_members) == (0, 0, False)
    assert by_member(results, "demand_kwh")[0].fillna(0).to_numpy().tolist() == [[1, 0], [0, 2]]
    assert [row.texts for row in differences([first, second])] == [("yes", "no"), ("no", "yes")]
    assert list(paired_labels([first, second]).values()) == ["P1", "P1 in B"]


def test_the_samples_share_ids_but_no_member():
    village, paper = pair_members([load_sample("village"), load_sample("paper")])
    assert set(village) & set(paper) and not set(village.values()) & set(paper.values())


def test_without_positions_an_id_and_a_name_are_not_enough():
    first, second = pair_members([of({"id": "P1", "name": "Huber"}), of({"id": "P1", "name": "Huber"})])
    assert first["P1"] != second["P1"]


def test_a_descendant_pairs_by_id_even_if_moved_and_renamed():
    first = of({"id": "P1", "lat": 47, "lon": 16}, lineage="x")
    assert pair_members([first, change_member(first, "P1", lat=48, name="New")])[1] == {"P1": "P1"}


def test_metering_points_pair_across_ids_and_overrule_them():
    first = of(metered("A", "AT 001", "AT002"), metered("B", "AT003"), lineage="x")
    second = of(metered("B", "at001"), metered("A", "AT009"), metered("C", "AT002"), lineage="x")
    keys = pair_members([first, second])[1]
    assert keys["B"] == "A" and not {keys["A"], keys["C"]} & {"A", "B"} and keys["A"] != keys["C"]


def test_unrelated_scenarios_pair_by_the_same_name_at_the_same_place():
    hall, flat = {"name": "Hall", "lat": 47, "lon": 16}, {"name": "Flat", "lat": 47, "lon": 17}
    first = of(hall | {"id": "1"}, flat | {"id": "2"}, flat | {"id": "3"}, lineage="x")
    second = of(hall | {"id": "9"}, flat | {"id": "3"}, flat | {"id": "1", "name": "Other"}, lineage="y")
    keys = pair_members([first, second])[1]
    assert (keys["9"], keys["3"]) == ("1", "3") and keys["1"] not in first.member_ids


def test_later_scenarios_pair_with_each_other_too():
    keys = pair_members([of({"id": "P1"}), of({"id": "P1"}, lineage="x"), of({"id": "P1"}, lineage="x")])
    assert keys[0] != keys[1] == keys[2]


def test_variants_draws_and_saved_files_keep_the_lineage(tmp_path):
    village = load_sample("village")
    (tmp_path / "saved.zip").write_bytes(scenario_to_zip(village))
    groups = [{"id": "g", "name": "All", "share_percent": 100}]
    made = [*ready_variants(village).values(), load_scenario(tmp_path / "saved.zip")]
    made.append(draw_scenario(village.replace(groups=groups), 1))
    assert {scenario.lineage for scenario in made} == {"sample-village"}


def test_the_first_copy_gives_both_a_lineage_that_undo_and_a_restart_keep(tmp_path):
    space = Workspace(tmp_path / "visitor")
    key = space.add(of({"id": "P1"} | NOWHERE))
    space.change(key, lambda scenario: scenario.replace(description="edited"))
    copy = space.descendant(key, space.entries[key].scenario)
    space.step(key, back=True)
    original = Workspace(tmp_path / "visitor").entries[key].scenario
    assert original.description == "" and original.lineage == copy.lineage != ""
