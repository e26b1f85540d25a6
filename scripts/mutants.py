"""Do the tests catch small bugs in the code that handles money? A pytest plugin; docs/development.md has the command.

Cosmic Ray makes the mutants. Its own runner would start Python anew for each, so here each is put into a fork of the
running tests, and meets only the tests that reach its line. It needs Linux or macOS.
"""

from __future__ import annotations

import difflib
import gc
import json
import os
import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

_BILLING = ("agreed", "bills", "charges", "contracts", "outside", "peaks", "periods", "pricing", "statement", "vat")
FILES = [
    *(f"engine/billing/{name}.py" for name in _BILLING),
    *(f"engine/evaluation/{name}.py" for name in ("finance", "outlook", "purchases")),
    *(f"engine/advice/{name}.py" for name in ("accounts", "appraisal")),
]
# One likely slip for each operator. Other swaps, such as + for <<, would die at once and flatter the score.
OPERATORS = [
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "BitAnd_BitOr")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Eq_NotEq", "NotEq_Eq", "Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt")),
    *("ReplaceUnaryOperator_Delete_USub", "ReplaceUnaryOperator_Delete_Not", "ReplaceUnaryOperator_Delete_Invert"),
    *("ReplaceAndWithOr", "ReplaceOrWithAnd", "ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "NumberReplacer"),
]
KILLED = Path(".pytest_cache/killed-mutants.json")  # a further run tries only the survivors; delete it to start afresh
_PATIENCE_S = float(os.environ.get("MUTANT_SECONDS", "5"))  # of tests for each mutant; so the score is a lower bound
_HANGS_S = 120


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session: pytest.Session) -> bool:
    tests_by_line, seconds = _who_reaches_what(session.items)
    killed = set(json.loads(KILLED.read_text())) if KILLED.exists() else set()
    kills, counts = Counter[tuple[pytest.Item, str]](), Counter[bool]()
    KILLED.parent.mkdir(exist_ok=True)
    for file in FILES:
        path = Path(file).resolve()
        functions = [f for f in gc.get_objects() if type(f) is FunctionType and f.__code__.co_filename == str(path)]
        for line, change, codes in _mutants(path):
            if f"{file} {change}" not in killed:
                tests = sorted(tests_by_line[str(path), line], key=lambda t: seconds[t] / (1 + 5 * kills[t, file]))
                if killer := _first_to_fail(tests, functions, codes):
                    kills[killer, file] += 1
                    killed.add(f"{file} {change}")
                else:
                    print(f"survives {file}:{line} {change}", flush=True)
            counts[f"{file} {change}" in killed] += 1
        KILLED.write_text(json.dumps(sorted(killed)))
    print(f"{counts[True]} of {counts.total()} mutants die.")
    return True


def _passes(test: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(test, log=False))


def _who_reaches_what(
    tests: list[pytest.Item],
) -> tuple[dict[tuple[str, int], set[pytest.Item]], dict[pytest.Item, float]]:
    """The passing tests by file and line, and how long each takes."""
    watched, by_line, seconds = {str(Path(file).resolve()) for file in FILES}, defaultdict(set), {}
    reached: set[tuple[str, int]] = set()

    def trace(frame: FrameType, event: str, _: Any) -> Callable[..., Any] | None:
        if frame.f_code.co_filename not in watched:
            return None
        reached.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    for test in tests:
        reached.clear()
        started = time.process_time()
        sys.settrace(trace)
        passed = _passes(test)
        sys.settrace(None)
        seconds[test] = time.process_time() - started
        test._initrequest()  # type: ignore[attr-defined]
        for place in reached if passed else ():
            by_line[place].add(test)
    return by_line, seconds


def _mutants(path: Path) -> Iterator[tuple[int, str, dict[str, CodeType]]]:
    """Those inside functions: the line, its new text, and the code that differs by qualified name."""
    from cosmic_ray.mutating import mutate_code
    from cosmic_ray.plugins import get_operator

    source = path.read_text()
    lines, original = source.splitlines(), _functions(compile(source, str(path), "exec"))
    for name in OPERATORS:
        operator, occurrence = get_operator(f"core/{name}")(), 0
        while (mutated := mutate_code(source, operator, occurrence)) is not None:
            occurrence += 2 if name == "NumberReplacer" else 1  # plus one, and not minus one as well
            codes = _functions(compile(mutated, str(path), "exec"))
            new_lines = mutated.splitlines()
            _, at, _, _, _ = next(
                op for op in difflib.SequenceMatcher(None, lines, new_lines).get_opcodes() if op[0] != "equal"
            )
            if changed := {key: code for key, code in codes.items() if code != original[key]}:
                yield at + 1, new_lines[at].strip(), changed


def _functions(code: CodeType) -> dict[str, CodeType]:
    """Those of a module and its classes."""
    found = {}
    for inner in code.co_consts:
        if isinstance(inner, CodeType) and inner.co_flags & 1:  # a function, not a class
            found[inner.co_qualname] = inner
        elif isinstance(inner, CodeType):
            found |= _functions(inner)
    return found


def _first_to_fail(
    tests: list[pytest.Item], functions: list[FunctionType], codes: dict[str, CodeType]
) -> pytest.Item | None:
    if not tests:
        return None
    if child := os.fork():
        number = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return tests[max(number - 1, 0)] if number else None
    signal.alarm(_HANGS_S)
    for function in functions:
        function.__code__ = codes.get(function.__code__.co_qualname, function.__code__)
        for value in function.__globals__.values():
            if hasattr(type(value), "cache_clear"):
                value.cache_clear()
    for number, test in enumerate(tests[:255], start=1):  # as many as an exit code can tell
        if not _passes(test):
            os._exit(number)
        if time.process_time() > _PATIENCE_S:
            break
    os._exit(0)
