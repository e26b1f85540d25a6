"""Reads an SPSS file from standard input. It runs as a script of its own, because a damaged file can crash ReadStat.

The arguments are the most rows and cells to read. The output is a line of JSON, then each column's codes as int32.
"""

from __future__ import annotations

import io
import json
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat


def convert(data: bytes, most_rows: int, most_cells: int) -> bytes:
    """Labelled codes become "5 = Agree"; values that the file declares missing become empty cells."""
    _, meta = pyreadstat.read_sav(io.BytesIO(data), metadataonly=True)
    # One row too many shows the caller that the file is over the limit.
    row_limit = min(most_rows, most_cells // (meta.number_columns or 1)) + 1
    frame, meta = pyreadstat.read_sav(
        io.BytesIO(data), user_missing=True, disable_datetime_conversion=True, row_limit=row_limit
    )
    columns, blocks = [], []
    for variable in frame.columns:
        labels = meta.variable_value_labels.get(variable, {})
        codes, found = pd.factorize(frame[variable], use_na_sentinel=False)
        offered = [*found, *sorted(set(labels) - set(found))]
        texts = [_text(code, labels, meta.missing_ranges.get(variable, ())) for code in offered]
        merged, values = pd.factorize(np.array(texts, dtype=object))
        columns.append([str(variable), meta.column_names_to_labels.get(variable) or "", list(values)])
        blocks.append(merged[codes].astype(np.int32).tobytes())
    return b"".join([json.dumps({"rows": len(frame), "columns": columns}).encode(), b"\n", *blocks])


def _text(code: Any, labels: dict[Any, str], missing: Sequence[Any]) -> str:
    if pd.isna(code) or any(span["lo"] <= code <= span["hi"] for span in missing):
        return ""
    label = labels.get(code, "").strip()
    if isinstance(code, str):
        return label or code.strip()
    return f"{code:.15g} = {label}" if label else f"{code:.15g}"


if __name__ == "__main__":
    sys.stdout.buffer.write(convert(sys.stdin.buffer.read(), *map(int, sys.argv[1:])))
