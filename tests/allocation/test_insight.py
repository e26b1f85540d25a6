"""The comparison, the criteria and the explanation of one step."""

import pytest

from engine.allocation import ALGORITHMS
from engine.allocation.criteria import fairness, waiting_communities
from engine.allocation.trace import trace_step
from engine.evaluation.alternatives import order_ranges, shift
from engine.evaluation.outcome import compare_with_alone
from engine.evaluation.pipeline import evaluate
from nearwatt.charts.allocation import sankey, structure
from nearwatt.store.samples import load_sample
from nearwatt.text.allocation_terms import community_colours
from tests.allocation.helpers import REPORT, community, meters, random_scenario, run, small, table_scenario
from tests.builders import scenario_from

TABLES = {table["table"]: table_scenario(table) for table in REPORT["tables"]}
EUR_PER_KWH = (10.3 - 4.0) / 200  # half the spread


def test_ranges_span_tables_1_and_2():
    ranges = order_ranges(TABLES[1])
    assert (len(ranges.orders), ranges.complete) == (2, True)
    assert ranges.bounds.loc["N5", ["least_kwh", "most_kwh"]].tolist() == pytest.approx([13.106, 16], abs=1e-3)
    assert ranges.bounds.index[0] == "G1"
    assert ranges.widest_eur("order") == pytest.approx((36.921 - 10.2) * EUR_PER_KWH, abs=1e-4)
    assert ranges.widest_eur("priority") == ranges.widest_eur("order")  # nobody has ranked
    assert ranges.widest_eur("split") == 0


def test_a_full_ranking_leaves_no_range():
    ranges = order_ranges(TABLES[3])
    assert ranges.widest_eur("priority") == 0 < ranges.widest_eur("order")


def test_orders_that_act_alike_count_once_and_too_many_are_sampled(monkeypatch):
    assert len(order_ranges(TABLES[11]).orders) == 4  # a chain of three
    monkeypatch.setattr("engine.allocation.criteria._WORK_CELLS", 1)
    members = {f"P{number}": {"demand": [number % 3], "generation": [number % 2]} for number in range(8)}
    chain = scenario_from(members, communities=[community(f"E{n}", f"P{n} P{n + 1}") for n in range(7)])
    assert not order_ranges(chain).complete


def test_fairness_is_jains_index():
    assert fairness(run(small(community("X", "A B G")))) == pytest.approx(1)
    one_gets_all = {"A": {"static_percent": 100}, "B": {"static_percent": 0}, "G": {}}
    assert fairness(run(small(community("X", one_gets_all, key="static")))) == pytest.approx(1 / 2)
    assert fairness(run(small())) is None


def test_steps_and_waiting_of_case_2a():
    hierarchy, split = run(TABLES[5], "hierarchy"), run(TABLES[5], "split")
    assert (hierarchy.sequential_steps, waiting_communities(TABLES[5], hierarchy)) == (3, 2)
    assert (split.sequential_steps, waiting_communities(TABLES[5], split)) == (2, 0)


def test_winners_and_losers_between_tables_1_and_2():
    first, second = evaluate(TABLES[1]), evaluate(TABLES[2])
    change = shift(first, second)
    assert (list(change.gains_eur.index), list(change.losses_eur.index)) == (["G2"], ["G1", "N5", "N4"])
    totals = first.members[["bought_local_kwh", "grid_import_kwh", "grid_export_kwh", "saving_eur"]].sum()
    assert totals.tolist() == pytest.approx([142.6, 0.4, 32.4, 2 * 142.6 * EUR_PER_KWH])
    more_kwh = second.members["grid_import_kwh"] - first.members["grid_import_kwh"]
    assert more_kwh["N4"] == pytest.approx(1.628, abs=1e-3)


def test_the_consumers_view_of_table_5():
    demand, generation = trace_step(TABLES[5], meters(TABLES[5]), "N1", 0)
    assert [stop.brought_kwh for stop in demand.stops] == pytest.approx([51, 15.6, 7.1])
    assert [stop.shared_kwh for stop in demand.stops] == pytest.approx([35.4, 8.5, 7.1])
    assert demand.stops[2].operator.allotted_kwh == pytest.approx(0.9 * 54)
    assert (demand.left_kwh, generation.stops) == (0, ())


def test_the_producers_view_of_table_12():
    _, generation = trace_step(TABLES[12], meters(TABLES[12]), "G1", 0)
    assert [stop.brought_kwh for stop in generation.stops] == pytest.approx([25.5, 51])
    assert (generation.unassigned_kwh, generation.left_kwh) == pytest.approx((8.5, 34.253), abs=1e-3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_sankey_diagram_carries_the_allocated_energy(algorithm):
    scenario = random_scenario(4, steps=4)
    alone, flows = meters(scenario), run(scenario, algorithm).flows
    results = {
        True: (flows.bought_local_kwh, flows.grid_import_kwh),
        False: (flows.sold_local_kwh, flows.grid_export_kwh),
    }
    for row, member_id in enumerate(scenario.member_ids):
        for trace in trace_step(scenario, alone, member_id, 1, algorithm):
            if trace.metered_kwh:
                link = sankey(trace, member_id, community_colours(scenario)).data[0].link
                arriving = [
                    sum(v for to, v in zip(link.target, link.value, strict=True) if to == end) for end in (1, 2)
                ]
                expected = [kwh[row, 1] for kwh in results[trace.is_demand]]
                assert arriving == pytest.approx(expected, abs=1e-8 * trace.metered_kwh)


def test_the_structure_merges_many_members_and_keeps_names_literal():
    members = {f"N{number}": {"demand": [1]} for number in range(40)} | {"<b>": {"generation": [1]}}
    scenario = scenario_from(members, communities=[community("X", " ".join(members)), community("Y", "N0 <b>")])
    texts = [text for trace in structure(scenario).data for text in trace.text or ()]
    assert sorted(texts) == ["39 members", "<b>&lt;b&gt;</b>", "<b>N0</b>"]


def test_the_algorithms_visibly_differ_in_the_village():
    village = load_sample("village")
    alone = meters(village)
    savings = [compare_with_alone(village, run(village, a, per_step=False).flows, alone) for a in ALGORITHMS]
    for at, one in enumerate(savings):
        for other in savings[:at]:
            assert (one.members["saving_eur"] - other.members["saving_eur"]).abs().max() > 10
