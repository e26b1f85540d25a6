import numpy as np
import pytest

from engine.readers import read_data
from tests.data.layouts import AUTUMN, LAYOUTS, SPRING, Truth, as_bytes

CASES = [
    (name, day)
    for name, (settings, _, _) in LAYOUTS.items()
    for day in ([settings["only"]] if "only" in settings else [SPRING, AUTUMN])
]


@pytest.mark.parametrize(("name", "first_day"), CASES)
def test_each_layout_gives_its_values_across_a_clock_change(name, first_day):
    settings, expected, write = LAYOUTS[name]
    truth = Truth(first_day, **{key: value for key, value in settings.items() if key != "only"})
    reading = read_data(as_bytes(write(truth)), "export.csv")
    assert sorted(series.quantity for series in reading.series) == sorted(expected)
    for series in reading.series:
        assert (series.start_utc, series.step_minutes) == (truth.start[0], truth.step)
        np.testing.assert_allclose(series.energy_kwh, getattr(truth, expected[series.quantity]), atol=1e-9)
    assert len({series.meter for series in reading.series}) == 1
