"""Time and memory of `nearwatt survey`, and how often it finds what was planted."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from engine.survey import analyse, read_answers


def synthetic(people, scales, seed=0, strength=1.0):
    """Five items per scale, answered from 1 to 5."""
    rng = np.random.default_rng(seed)
    traits = np.repeat(rng.standard_normal((people, scales)), 5, axis=1)
    answers = np.clip(np.round(3 + 0.8 * (strength * traits + rng.standard_normal(traits.shape))), 1, 5)
    return pd.DataFrame(answers.astype(int)).add_prefix("q").to_csv(index=False).encode()


def command(file):
    """Seconds and peak MB of the whole command, start-up included."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        words = [sys.executable, "-m", "nearwatt", "survey", str(file), "--json"]
        process = psutil.Popen(words, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        output.seek(0)
        assert json.load(output)["clusters"]
    return time.perf_counter() - started, peak / 1e6


def analyses(people, strength, runs=100):
    for seed in range(runs):
        yield analyse(read_answers(synthetic(people, 3, seed, strength), "synthetic.csv"), clusters=1)


def main():
    print("| Survey (synthetic) | Target | Measured |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for people, scales, target_s in ((450, 4, 5), (3_000, 5, 10), (50_000, 30, 60)):
            file = Path(folder) / "survey.csv"
            file.write_bytes(synthetic(people, scales))
            seconds, peak_mb = command(file)
            print(f"| {people:,} people, {5 * scales} items | {target_s} s | {seconds:.1f} s, {peak_mb:,.0f} MB |")
    for people in (40, 450):
        found = sum(len(analysis.scales) == 3 for analysis in analyses(people, strength=1))
        warned = sum("random noise" in str(analysis.cautions) for analysis in analyses(people, strength=0))
        print(f"| Three planted scales found, {people} people | 90 of 100 | {found} of 100 |")
        print(f"| Pure noise called noise, {people} people | 95 of 100 | {warned} of 100 |")


if __name__ == "__main__":
    main()
