"""A grid of text cells, and the limits on what a file may hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.messages import InputError
from engine.core.timegrid import Bools, Ints

_CELLS_PER_BATCH = 500_000
_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff\x00\x1a"


@dataclass(frozen=True)
class Limits:
    """A year's EDA report for 200 members has about 70 million cells, 420 MB as CSV and 2,600 MB unpacked."""

    file_bytes: int = 1_000_000_000
    unpacked_bytes: int = 8_000_000_000
    rows: int = 3_000_000
    columns: int = 16_384
    cells: int = 200_000_000

    def check_bytes(self, count: int, file: str) -> None:
        if count > self.file_bytes:
            raise InputError(
                "“{file}” is larger than {limit} MB. Use a smaller file.", file=file, limit=self.file_bytes // 10**6
            )

    def check_shape(self, rows: int, columns: int, file: str) -> None:
        if rows > self.rows or columns > self.columns or rows * columns > self.cells:
            raise InputError(
                "“{file}” is too large: the limits are {rows:,} rows, {columns:,} columns and {cells:,} cells. "
                "Split it into shorter periods, or delete what is not needed.",
                file=file,
                rows=self.rows,
                columns=self.columns,
                cells=self.cells,
            )


LIMITS = Limits()


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed text cells, "" where empty. Row 0 is the file's first line, so row + 1 is what people see.

    A workbook's numbers are spelled `1234.5` or `3`, its dates `2025-01-31 13:45:00`, its times `13:45:00`.
    """

    name: str
    columns: tuple[pa.ChunkedArray, ...]
    encoding: str = ""  # empty for a workbook
    separator: str = ""

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def width(self) -> int:
        return len(self.columns)

    def rows(self, first: int = 0, stop: int | None = None) -> list[list[str]]:
        """Rows as lists, all of the sheet's width."""
        return [list(row) for row in zip(*(column[first:stop].to_pylist() for column in self.columns), strict=True)]

    def column(self, index: int, first: int = 0, stop: int | None = None) -> pa.Array:
        """Part of one column as an Arrow array, for work on many cells at once."""
        return self.columns[index][first:stop].combine_chunks()


def column_letter(index: int) -> str:
    """A, B, … Z, AA, as spreadsheets name column 0, 1, …"""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def matches(cells: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_filled(cells: pa.Array) -> Bools:
    return pc.binary_length(cells).to_numpy() > 0


def distinct(cells: pa.Array) -> tuple[list[str], Ints]:
    """The different texts in order of appearance, and each cell's place among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def sample(cells: pa.Array, count: int = 60) -> list[str]:
    """Filled cells from all over a column. The stride is irregular, so that it misses no alternating rows."""
    filled = np.flatnonzero(is_filled(cells))
    if len(filled) > count:
        filled = filled[np.unique((np.arange(count) * 0.6180339887 % 1 * len(filled)).astype(int))]
    return cells.take(filled).to_pylist()


def fill_down(cells: pa.Array) -> pa.Array:
    """Repeat each cell into the empty ones below it, as merged cells are meant."""
    return cells.take(np.maximum.accumulate(np.where(is_filled(cells), np.arange(len(cells)), 0)))


def to_columns(rows: Iterable[Sequence[str]], file: str, limits: Limits) -> tuple[pa.ChunkedArray, ...]:
    """Turn ragged rows into columns, without the empty rows and columns at the end."""
    blocks: list[tuple[int, int, pa.Array]] = []
    height = used_height = width = 0
    for batch in _batches(rows):
        lists = pa.array(batch, pa.list_(pa.string()))
        cells = pc.utf8_trim(lists.values, _BLANKS)
        offsets = lists.offsets.to_numpy()
        filled = np.flatnonzero(pc.binary_length(cells).to_numpy())
        row = np.searchsorted(offsets, filled, side="right") - 1
        place = filled - offsets[row]
        block_width = int(place.max(initial=-1)) + 1
        if len(filled):
            used_height, width = height + int(row[-1]) + 1, max(width, block_width)
        height += len(batch)
        limits.check_shape(height, 0, file)
        limits.check_shape(used_height, width, file)
        source = np.full(block_width * len(batch), len(cells), dtype=np.int32)
        source[place * len(batch) + row] = filled
        blocks.append((len(batch), block_width, pa.concat_arrays([cells, pa.array([""])]).take(source)))
    return tuple(
        pa.chunked_array(
            [cells.slice(j * count, count) if j < wide else pa.repeat("", count) for count, wide, cells in blocks]
        )[:used_height]
        for j in range(width)
    )


def _batches(rows: Iterable[Sequence[str]]) -> Iterator[list[Sequence[str]]]:
    """Python strings take ten times the memory of Arrow's, so only one batch of them is alive at a time."""
    batch: list[Sequence[str]] = []
    widest = 1
    for row in rows:
        batch.append(tuple(row))  # the garbage collector stops watching tuples of strings
        if len(row) > widest:
            widest = len(row)
        if len(batch) * widest >= _CELLS_PER_BATCH:
            yield batch
            batch, widest = [], 1
    if batch:
        yield batch
