"""What a study's processes and its store gain: `python -m benchmarks.studies`. CPU time leaves the workers out."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.money import measure
from engine.studies import grid_points
from engine.studies.axes import usual_axes
from nearwatt.store.samples import load_sample
from nearwatt.studies import Setup, run_grid


def main() -> None:
    print("| Case | Target | Measured | CPU time |\n|---|---|---|---|")
    village = load_sample("village")
    points = grid_points(village, *usual_axes(village))
    case = f"Village, grid of {len(points)} runs"
    with tempfile.TemporaryDirectory() as folder:
        for name, setup in (
            ("one worker", Setup(workers=1)),
            ("two workers", Setup(Path(folder), workers=2)),
            ("again, from the store", Setup(Path(folder))),
        ):
            measure(f"{case}, {name}", partial(run_grid, village, points, setup=setup))


if __name__ == "__main__":
    main()
