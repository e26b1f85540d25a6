"""Limits on JSON that are checked before it is parsed, as parsing is what takes the memory."""

from __future__ import annotations

import re

import numpy as np

from engine.core.messages import InputError

MAX_DEPTH = 32
MAX_LISTS = 5_000_000
_NO_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def check_json(text: str, name: str, most_objects: int) -> None:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, _NO_STRUCTURE).replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"?', b"", marks)
    if brackets.count(b"{") > most_objects or brackets.count(b"[") > MAX_LISTS:
        raise InputError(
            "“{file}” is too large: the limits for JSON are {objects:,} objects and {lists:,} lists. "
            "Export a smaller area or a shorter period.",
            file=name,
            objects=most_objects,
            lists=MAX_LISTS,
        )
    steps = np.frombuffer(
        brackets[: 2 * (most_objects + MAX_LISTS)].translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff")), np.int8
    )
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(
            "“{file}” is nested more than {limit} levels deep, which no table or map is. Export it again.",
            file=name,
            limit=MAX_DEPTH,
        )
