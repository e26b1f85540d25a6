"""Items are told from ids and demographics, and missing-value codes from answers."""

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.survey.items import parse_codes
from tests.survey.surveys import analysed, items_of, numbers_of, planted, said

NAMINGS = {
    "blocks": [f"{scale}{item}" for scale in "abc" for item in (1, 2, 3, 4)],
    "one block": [f"Q{number}" for number in range(1, 13)],
    "words": ["calm", "tense", "afraid", "proud", "active", "sad", "alert", "angry", "happy", "lively", "shy", "tired"],
    "sentences": [f"At my age I {verb} {thing} at home" for verb in ("like", "buy", "fix", "use") for thing in "xyz"],
}


def with_demographics(table, seed=0):
    rng, people = np.random.default_rng(seed), len(table)
    table = table.assign(
        gender=rng.integers(1, 3, people),
        education=rng.integers(1, 6, people),
        age=rng.integers(18, 80, people),
        Haushaltsgröße=rng.integers(1, 8, people),
        incomeClass=rng.integers(1, 11, people),
        owns_pv=rng.integers(0, 2, people),
        mean_score=table.mean(axis=1),
        sum_score=table.sum(axis=1),
    )
    table.insert(0, "", np.arange(people) + 1)
    return table


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize(
    ("points", "first"), [(4, 0), (4, 1), (5, 0), (5, 1), (5, -2), (7, 1), (7, -3), (9, 1), (11, 0)]
)
@pytest.mark.parametrize("people", [40, 500])
def test_items_are_found_among_demographics(naming, points, first, people):
    table, _ = planted(people, points, first, seed=points)
    table.columns = NAMINGS[naming]
    items = items_of(with_demographics(table))
    assert list(items) == list(table)
    assert {(item.low, item.high) for item in items.values()} == {(first, first + points - 1)}
    np.testing.assert_array_equal(np.column_stack([item.numbers() for item in items.values()]), table)


@pytest.mark.parametrize("code", [-99, -77, -9, -1, 0, 8, 9, 99, 999, "NA", "k. A.", "."])
@pytest.mark.parametrize("naming", ["blocks", "words"])
def test_missing_value_codes(code, naming):
    table, _ = planted(400)
    table.columns = NAMINGS[naming]
    gaps = np.random.default_rng(1).random(table.shape) < (0.004 if code == 0 else 0.03)
    np.testing.assert_array_equal(numbers_of(table.astype(object).mask(gaps, code)), table.mask(gaps))


def test_a_rare_zero_at_the_end_of_a_skewed_scale_is_an_answer():
    table, _ = planted(800, points=5, first=0)
    table[:] = np.clip(np.round(np.random.default_rng(0).normal(3, 1, table.shape)), 0, 4).astype(int)
    assert 0 < (table == 0).mean(axis=None) < 0.01
    np.testing.assert_array_equal(numbers_of(table), table)


def test_a_typing_error_is_missing_and_does_not_cost_the_item():
    table, _ = planted(60)
    table.loc[3, "a1"], table.loc[4, "b1"] = 55, 6
    np.testing.assert_array_equal(numbers_of(table), table.mask(table > 5))


def test_demographics_without_telling_names_are_told_by_their_range():
    table, _ = planted(300, points=7)
    table.columns = [f"V{number}" for number in range(3, 15)]
    rng = np.random.default_rng(0)
    coded = table.assign(V1=rng.integers(1, 3, 300), V2=rng.integers(1, 5, 300), V15=rng.integers(1, 11, 300))
    assert list(items_of(coded)) == list(table)
    assert "do not fit the other items' scale: V2, V15" in said(analysed(coded, clusters=1))


def test_an_online_personality_test_with_timings_and_unknown_demographics():
    table, rng = planted(500)[0], np.random.default_rng(0)
    before = {"race": 13, "engnat": 2, "hand": 3, "origin": 5, "source": 5}
    after = {"familysize": 7, "lifestyle": 5, "urban": 3} | {f"VCL{number}": 1 for number in range(1, 9)}
    coded = [
        pd.DataFrame({name: rng.integers(0, top + 1, 500) for name, top in part.items()}) for part in (before, after)
    ]
    timings = pd.DataFrame(rng.integers(900, 9000, table.shape), columns=table.columns).add_suffix("_E")
    table.loc[:2] = 0  # three people skipped everything
    export = pd.concat([coded[0], table, timings, coded[1]], axis=1)
    np.testing.assert_array_equal(numbers_of(export), table.mask(table == 0))


def test_items_that_few_agree_with_keep_all_their_answers():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(np.clip(rng.normal(rng.normal(3, 1, 20), 1.8, (60, 20)).round(), 0, 10).astype(int))
    assert table.max().nunique() > 3
    np.testing.assert_array_equal(numbers_of(table.add_prefix("Q")), table)


def test_blocks_on_different_scales_and_items_that_everyone_likes():
    table = planted(200)[0].join(planted(200, points=11, first=0, seed=1)[0].add_prefix("n"))
    table["a1"], table["a2"] = table["a1"].clip(lower=4), table["a2"].clip(lower=3)
    items = items_of(table)
    assert [(items[name].low, items[name].high) for name in table] == [(1, 5)] * 12 + [(0, 10)] * 12


def test_the_planner_corrects_the_choice():
    table = with_demographics(planted(60)[0])
    assert list(items_of(table, items=("a*", "age"))) == ["a1", "a2", "a3", "a4", "age"]
    assert list(items_of(table, include=("education",), exclude=("[ab]?",))) == ["c1", "c2", "c3", "c4", "education"]
    with pytest.raises(InputError, match="Did you mean “education”"):
        items_of(table, include=("educaton",))


def test_the_planner_names_the_codes():
    table, _ = planted(100, points=6)
    np.testing.assert_array_equal(numbers_of(table, missing_codes=parse_codes("6; -9")), table.mask(table == 6))
    assert (parse_codes(""), parse_codes("None")) == (None, ())
    with pytest.raises(InputError, match="no list of missing-value codes"):
        parse_codes("six")


def test_a_rare_point_beside_a_usual_scale_is_pointed_out():
    table, _ = planted(200)
    assert "rare answer" not in said(analysed(table))
    table = table.mask(np.random.default_rng(1).random(table.shape) < 0.02, 6)
    assert "The rare answer 6 counts as a point" in said(analysed(table))


def test_a_column_left_out_for_its_name_alone_is_pointed_out():
    table, _ = planted(200)
    table = table.rename(columns={table.columns[0]: "income_matters"})
    assert "facts about the person: income_matters" in said(analysed(table))
