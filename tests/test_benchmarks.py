"""The benchmarks take too long to run here, but the work that the manual quotes must at least be set up."""

import pytest

from benchmarks import dispatch, market


@pytest.fixture(autouse=True)
def without_the_benchmark_year(monkeypatch, tmp_path):
    for module in (market, dispatch):
        monkeypatch.setattr(module, "YEAR", tmp_path / "batteries.json")


def batteries(scenario):
    return sum(member.battery is not None for member in scenario.members)


def test_the_papers_community_stands_in_for_the_market():
    assert batteries(market.benchmark_year()) == 27


def test_the_village_stands_in_for_dispatch():
    spot, peaks = (dispatch.benchmark_year(f"spot-{name}.json") for name in ("batteries", "peaks"))
    assert (batteries(spot), spot.billing.rates.capacity) == (22, None)
    assert (batteries(peaks), peaks.billing.rates.capacity.eur_per_kw_month) == (6, 3.4)
