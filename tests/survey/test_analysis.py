"""The statistics agree with R and statsmodels, find what was planted, and say when there is nothing to find."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score
from statsmodels.multivariate.factor_rotation import rotate_factors

from engine.core.messages import InputError
from engine.survey import Corrections
from engine.survey.components import chance_eigenvalues, rotated_loadings, varimax
from engine.survey.prepare import pairwise_correlations
from engine.survey.scales import cronbach_alpha
from tests.survey.surveys import analysed, planted, said

HERE = Path(__file__).parent
R = json.loads((HERE / "reference.json").read_text())
PLANTED = [{f"{scale}{item}" for item in (1, 2, 3, 4)} for scale in "abc"]


def scales_of(analysis):
    return sorted((set(scale.items) for scale in analysis.scales), key=min)


@pytest.mark.parametrize("rule", ["listwise", "pairwise"])
def test_loadings_agree_with_r_in_size_sign_and_order(rule):
    analysis = analysed((HERE / "reference.csv").read_bytes(), missing=rule, clusters=1)
    np.testing.assert_allclose(analysis.loadings, R[rule], atol=0.002)


def test_table_1_kmo_and_bartlett_agree_with_r():
    analysis = analysed((HERE / "reference.csv").read_bytes(), clusters=1)
    assert (analysis.respondents, analysis.missing_rule) == (R["respondents"], "listwise")
    assert (analysis.adequacy.kmo, analysis.adequacy.bartlett_chi2) == pytest.approx((R["kmo"], R["chi2"]), rel=1e-5)
    figures = [(s.alpha, s.mean, s.sd) for s in sorted(analysis.scales, key=lambda scale: min(scale.items))]
    np.testing.assert_allclose(figures, R["alpha_mean_sd"], atol=1e-4)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(3))
def test_rotation_agrees_with_statsmodels(count, seed):
    rng = np.random.default_rng(seed)
    pattern = np.eye(count)[np.arange(20) % count] * rng.uniform(0.5, 1, (20, 1)) + rng.normal(0, 0.2, (20, count))
    correlations = np.corrcoef(pattern @ rng.standard_normal((count, 200)) + 0.7 * rng.standard_normal((20, 200)))
    vectors, eigenvalues, _ = np.linalg.svd(correlations)
    unrotated = (vectors * np.sqrt(eigenvalues))[:, :count]
    lengths = np.linalg.norm(unrotated, axis=1, keepdims=True)
    theirs = rotate_factors(unrotated / lengths, "varimax", tol=1e-6)[0] * lengths
    theirs = (theirs * np.sign(theirs.sum(axis=0)))[:, np.argsort(-(theirs**2).sum(axis=0))]
    np.testing.assert_allclose(rotated_loadings(correlations, count), theirs, atol=1e-4)


def test_rotation_leaves_a_perfectly_balanced_start():
    turned = varimax(np.array([[0.6, 0.6], [0.6, 0.6], [0.6, -0.6], [0.6, -0.6]]))
    np.testing.assert_allclose(np.sort(np.abs(turned)), [[0, 0.6 * 2**0.5]] * 4, atol=1e-6)


def test_alpha_agrees_with_hoyts_analysis_of_variance():
    answers = planted(50)[0].filter(like="a").to_numpy(float)
    people = answers.mean(axis=1, keepdims=True) - answers.mean()
    residuals = answers - people - answers.mean(axis=0)
    assert cronbach_alpha(answers) == pytest.approx(1 - (residuals**2).sum() / 3 / (4 * (people**2).sum()))


def test_pairwise_correlations_agree_with_pandas():
    table = planted(80)[0].mask(np.random.default_rng(0).random((80, 12)) < 0.2)
    np.testing.assert_allclose(pairwise_correlations(table.to_numpy()), table.corr(), atol=1e-12)


@pytest.mark.parametrize("people", [8, 60])
def test_parallel_analysis_agrees_with_drawing_whole_surveys(people):
    rng = np.random.default_rng(5)
    drawn = [np.linalg.eigvalsh(np.corrcoef(rng.standard_normal((10, people))))[::-1] for _ in range(1500)]
    expected = np.quantile(drawn, 0.95, axis=0)
    np.testing.assert_allclose(chance_eigenvalues(people, 10, 0, runs=1500), expected, rtol=0.03, atol=0.01)


@pytest.mark.parametrize("groups", [3, 4])
def test_planted_groups_are_recovered(groups):
    table, group = planted(300, points=7, groups=groups)
    analysis = analysed(table, components=3)
    assert all(map(set.issubset, scales_of(analysis), PLANTED))  # groups tie the scales together, so items may drop
    assert len(analysis.clusters) == groups
    assert adjusted_rand_score(group, analysis.membership) > 0.9
    assert min(cluster.stability for cluster in analysis.clusters) > 0.9
    assert "blend" not in said(analysis)
    weighted = sum(cluster.share * np.array(cluster.means) for cluster in analysis.clusters)
    assert weighted == pytest.approx([scale.mean for scale in analysis.scales])


def test_planted_scales_are_recovered_and_bad_items_dropped():
    table, _ = planted(400, points=7)
    table["both1"] = ((table["a1"] + table["c1"]) / 2).round().astype(int)
    table["none1"] = np.random.default_rng(9).integers(1, 8, 400)
    analysis = analysed(table)
    assert scales_of(analysis) == PLANTED
    assert analysis.dropped == {"both1": "several", "none1": "weak"}
    assert analysis.loadings.shape == (14, 3)
    b = next(scale for scale in analysis.scales if "b4" in scale.items)
    assert b.reversed_items == ("b4",)
    assert b.mean == pytest.approx((table["b1"] + table["b2"] + table["b3"] + 8 - table["b4"]).mean() / 4)
    assert "blend into each other" in said(analysis)  # no groups were planted


@pytest.mark.parametrize(("people", "seed"), [(40, 0), (40, 1), (450, 2), (450, 3)])
def test_pure_noise_gets_a_warning(people, seed):
    noise = pd.DataFrame(np.random.default_rng(seed).integers(1, 6, (people, 15))).add_prefix("q")
    assert "look like random noise" in said(analysed(noise, clusters=2))


def test_the_same_seed_gives_the_same_groups_in_any_order_of_rows():
    table, _ = planted(120)
    first, again, backwards = (analysed(rows, clusters=4, seed=3) for rows in (table, table, table[::-1]))
    assert first.clusters == again.clusters
    np.testing.assert_array_equal(first.membership, backwards.membership[::-1])


def test_a_village_of_40_with_gaps_gets_a_qualified_result():
    table, _ = planted(40)
    analysis = analysed(table.mask(np.random.default_rng(0).random(table.shape) < 0.06))
    assert (analysis.respondents, analysis.missing_rule) == (40, "pairwise")
    assert scales_of(analysis) == PLANTED
    assert len(analysis.clusters) >= 2
    assert "small sample" in said(analysis)
    assert "off by 15 percentage points" in said(analysis)


def test_someone_who_skipped_an_item_is_not_analysed_but_has_a_group():
    table, group = planted(200, points=7, groups=3)
    table = table.astype(float).assign(id=range(200), remark="x")
    table.loc[0, "a1"] = table.loc[1, "a1":"c4"] = np.nan
    analysis = analysed(table, components=3, clusters=3)
    assert (analysis.respondents, analysis.membership[1]) == (198, -1)
    assert analysis.membership[0] == np.bincount(analysis.membership[2:][group[2:] == group[0]]).argmax()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda table: 3, "same answer to x1"),
        (lambda table: table["a1"], "“x1” repeats “a1”"),
        (lambda table: 6 - table["a1"], "“x1” repeats “a1”"),
        (lambda table: table["a1"][::-1].reset_index(drop=True)[:30], "most answers are missing: x1"),
    ],
)
def test_an_unusable_item_is_named_and_changes_nothing(extra, message):
    table, _ = planted(100)
    analysis = analysed(table.assign(x1=extra), clusters=1)
    assert message in said(analysis)
    np.testing.assert_allclose(analysis.loadings, rotated_loadings(table.corr().to_numpy(), 3), atol=1e-6)


def test_a_singular_matrix_names_its_cause():
    table, _ = planted(100)
    table[["x1", "x2", "x3"]] = table[["a1", "b1", "c1"]].to_numpy()[::-1].clip(max=3)
    table["x3"] = table["x1"] + table["x2"] - 1
    analysis = analysed(table, corrections=Corrections(include=("x*",)), clusters=1)
    assert analysis.adequacy is None
    assert "follow from the others: x1, x2, x3" in said(analysis)
    wide = planted(22)[0].join(planted(22, seed=1)[0].add_prefix("n"))
    assert "singular, because there are too few answers" in said(analysed(wide, clusters=1))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (planted(12)[0], {}, "Too few respondents: there are 12"),
        (planted(2)[0], {}, "Too few respondents: there are 2"),
        (planted(100)[0].mask(np.random.default_rng(0).random((100, 12)) < 0.7), {}, "Most answers are missing"),
        (planted(100)[0][["a1", "a2"]], {}, "at least 3 rating items"),
        (planted(100)[0] * 0 + 3, {}, "same answer"),
        (planted(100)[0], {"components": 13}, "from 1 to 12"),
        (planted(100)[0], {"clusters": 0}, "from 1 to 12"),
        (planted(20)[0], {"clusters": 11}, "at most 10 groups"),
        (planted(100)[0], {"seed": -1}, "seed"),
    ],
)
def test_what_cannot_be_analysed_says_why(table, options, message):
    with pytest.raises(InputError, match=message):
        analysed(table, **options)
