"""Fuzzes a reader with atheris. The only failure that is allowed is an InputError.

    pip install atheris
    python -m scripts.fuzz tables|imports|maps|scenarios FOLDER [libFuzzer's flags, such as -max_total_time=300]

FOLDER gets the corpus, which starts from the tests' files, and one input for each kind of crash. Keep those as tests.
"""

from __future__ import annotations

import contextlib
import io
import sys
import traceback
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["engine"]):
    from engine.core.messages import InputError
    from engine.place.read import read_map
    from engine.readers import import_readings, read_data
    from engine.scenario import scenario_from_bytes, scenario_to_zip

ROOT = Path(__file__).parent.parent
_SEED_LINES = 40  # short files are read faster, and a change is more likely to hit their header
_GEOJSON = (
    b'{"type":"FeatureCollection","features":[{"type":"Feature","id":"a","properties":{"building":"house","levels":2},'
    b'"geometry":{"type":"Polygon","coordinates":[[[15.5,47.5],[15.5002,47.5],[15.5002,47.5001],[15.5,47.5]]]}},'
    b'{"type":"Feature","properties":{"highway":"road"},"geometry":{"type":"LineString","coordinates":[[15,47],[15.5,47.5]]}}]}'
)
_SERIES = "time,a\n" + "".join(f"2026-06-01T0{hour}:00:00+02:00,0.5\n" for hour in range(6))
_WITH_A_FILE = b'{"format_version":1,"members":[{"id":"A","demand":{"file":"s.csv","column":"a"}}]}'
_DIVIDER = b"\n====\n"  # between a scenario and its series


def read_table(data: bytes) -> None:
    import_readings([read_data(data, "file")])


def read_scenario(data: bytes) -> None:
    document, _, series = data.partition(_DIVIDER)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("scenario.json", document)
        archive.writestr("s.csv", series)
    scenario_to_zip(scenario_from_bytes(packed.getvalue() if series else data, "file"))


TARGETS: dict[str, Callable[[bytes], object]] = {
    "tables": lambda data: read_data(data, "file"),
    "imports": read_table,  # the same files, on into a scenario; far slower
    "maps": lambda data: read_map(data, "file"),
    "scenarios": read_scenario,
}


def seeds(target: str) -> Iterator[bytes]:
    files = sorted([*ROOT.glob("tests/data/faults/*"), *ROOT.glob("tests/data/misread/*")])
    maps = [path for path in files if path.suffix == ".osm" or "overpass" in path.name]
    if target == "maps":
        yield from (_GEOJSON, *(path.read_bytes() for path in maps))
    elif target == "scenarios":
        yield _WITH_A_FILE + _DIVIDER + _SERIES.encode()
        yield from (
            b" ".join(path.read_bytes().split())
            for path in ROOT.glob("sample_data/*.json")
            if path.stat().st_size < 30_000
        )
    else:
        yield _GEOJSON.replace(b"building", b"annual_kwh").replace(b'"house"', b"3500")
        for path in (path for path in files if path.suffix in (".csv", ".txt")):
            text = b"".join(path.read_bytes().splitlines(keepends=True)[:_SEED_LINES])
            yield text[: text.find(b"QTY", 600)] + b"UNT+1'" if text.startswith(b"UNA") else text


def main() -> None:
    target, folder = sys.argv[1], Path(sys.argv[2])
    corpus = folder / target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("ignore")

    def run(data: bytes) -> None:
        try:
            with contextlib.suppress(InputError):
                TARGETS[target](data)
        except Exception as error:  # go on, and keep one input for each place
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if "engine" in frame.filename][-1]
            crash = folder / f"crash-{target}-{Path(place.filename).stem}-{place.lineno}-{type(error).__name__}"
            if not crash.exists():
                crash.write_bytes(data)
                print(f"{crash.name}: {error!r}"[:300], file=sys.stderr)

    atheris.Setup([sys.argv[0], str(corpus), "-timeout=60", f"-artifact_prefix={folder}/", *sys.argv[3:]], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
