"""`nearwatt survey`: find scales and groups in a survey."""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.disk import read_file
from engine.survey import Analysis, Corrections, analyse, groups_from, read_answers
from engine.survey.answers import LIMITS
from engine.survey.describe import DROPPED, describe_group, describe_scale
from engine.survey.items import KINDS, code_columns, parse_codes
from nearwatt.cli.common import add_json, print_json, print_table, progress_line, warn
from nearwatt.store.survey_samples import SAMPLE, SYNTHETIC, is_sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, XLSX or SPSS .sav, or `sample` for the synthetic sample")
    parser.add_argument("--components", type=int, metavar="K", help="default: by parallel analysis")
    parser.add_argument("--clusters", type=int, metavar="K", help="default: by the silhouette")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    for flag, summary in (("--items", "use only"), ("--include", "also use"), ("--exclude", "leave out")):
        parser.add_argument(
            flag, action="append", metavar="A,B", help=f"{summary} these columns; patterns such as 'Q1*' work"
        )
    parser.add_argument(
        "--labels", action="append", default=[], metavar="'LOW|…|HIGH'", help="the order of one scale's labels"
    )
    parser.add_argument(
        "--missing",
        choices=["auto", "listwise", "pairwise"],
        default="auto",
        help="auto is listwise, as in SPSS, unless that leaves too few respondents",
    )
    parser.add_argument(
        "--missing-codes", metavar="A,B", help="numbers that mean no answer, or `none` (default: detect)"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    path = SAMPLE if args.file == "sample" and not Path(args.file).is_file() else Path(args.file)
    answers = read_answers(read_file(path, LIMITS.file_bytes), path.name)
    columns = {column.name for column in answers.columns}

    def names(given: list[str] | None) -> tuple[str, ...]:
        # A question used as a column's name may hold commas.
        return tuple(name.strip() for text in given or () for name in ([text] if text in columns else text.split(",")))

    corrections = Corrections(
        items=names(args.items) or None,
        include=names(args.include),
        exclude=names(args.exclude),
        label_orders=tuple(tuple(label.strip() for label in order.split("|")) for order in args.labels),
        missing_codes=parse_codes(args.missing_codes or ""),
    )
    analysis = analyse(
        answers,
        corrections,
        components=args.components,
        clusters=args.clusters,
        missing=args.missing,
        seed=args.seed,
        progress=progress_line("Analysing"),
    )
    left_out = {
        coding.name: "left out on request" if coding.kind == "item" else KINDS[coding.kind].lower()
        for coding in code_columns(answers, corrections)
        if not coding.used
    }
    notes = [*([SYNTHETIC] if is_sample(answers) else []), *map(str, analysis.notes + analysis.cautions)]
    warn(notes)
    if args.json:
        print_json({"rows": answers.rows, **_as_json(analysis), "left_out": left_out, "warnings": notes})
    else:
        _print_report(analysis, answers.rows, left_out)


def _as_json(analysis: Analysis) -> dict[str, Any]:
    fit, scales = analysis.adequacy, analysis.scales
    return {
        "respondents": analysis.respondents,
        "missing_rule": analysis.missing_rule,
        "kmo": fit and fit.kmo,
        "bartlett": fit and {"chi2": fit.bartlett_chi2, "df": fit.bartlett_df, "p": fit.bartlett_p},
        "eigenvalues": analysis.eigenvalues,
        "chance_eigenvalues": analysis.chance_eigenvalues,
        "components": analysis.loadings.shape[1],
        "loadings": {item.name: row for item, row in zip(analysis.items, analysis.loadings, strict=True)},
        "dropped": analysis.dropped,
        "scales": [dataclasses.asdict(scale) | {"name": str(scale.name)} for scale in scales],
        "silhouettes": analysis.silhouettes,
        "clusters": [
            dataclasses.asdict(cluster)
            | {
                "description": str(describe_group(cluster.means, scales, [scale.name for scale in scales])),
                "assumed": group.model_dump(include={"join_percent", "pv_percent", "battery_percent"}),
            }
            for cluster, group in zip(analysis.clusters, groups_from(analysis), strict=True)
        ],
    }


def _print_report(analysis: Analysis, rows: int, left_out: dict[str, str]) -> None:
    print(f"{analysis.respondents:,} of {rows:,} respondents, {len(analysis.items)} items")
    if left_out:
        print("Not used: " + "; ".join(f"{_short(name)} ({why})" for name, why in left_out.items()))
    if fit := analysis.adequacy:
        test = f"chi-square {fit.bartlett_chi2:,.1f}, df {fit.bartlett_df}, p {fit.bartlett_p:.3f}"
        print(f"KMO {fit.kmo:.2f}; Bartlett's {test}")
    count = analysis.loadings.shape[1]
    print("Eigenvalues " + " ".join(f"{value:.2f}" for value in analysis.eigenvalues[: count + 3]))
    print("By chance   " + " ".join(f"{value:.2f}" for value in analysis.chance_eigenvalues[: count + 3]))

    print("\nLoadings (varimax with Kaiser normalisation)")
    loadings = pd.DataFrame(analysis.loadings, [_short(item.name) for item in analysis.items], range(1, count + 1))
    fates = {name: DROPPED[why] for name, why in analysis.dropped.items()}
    for scale in analysis.scales:
        fates |= {name: f"{scale.name}{' (reversed)' * (name in scale.reversed_items)}" for name in scale.items}
    print_table(loadings.assign(scale=[fates[item.name] for item in analysis.items]), 2)
    if not analysis.scales:
        return

    names = [str(scale.name) for scale in analysis.scales]
    print("\nScales")
    figures = [(len(s.items), s.mean, s.sd, s.alpha) for s in analysis.scales]
    print_table(pd.DataFrame(figures, names, ["items", "mean", "SD", "alpha"]), 2)
    for number, scale in enumerate(analysis.scales, start=1):
        print(f"{number}. {scale.name}: {describe_scale(scale)}")

    print(
        "\nGroups (silhouette: " + ", ".join(f"{value:.2f} for {k}" for k, value in analysis.silhouettes.items()) + ")"
    )
    groups = {f"Group {n}": [c.share, c.stability, *c.means] for n, c in enumerate(analysis.clusters, start=1)}
    print_table(pd.DataFrame(groups, ["share", "stability", *names]), 2)
    for name, cluster in zip(groups, analysis.clusters, strict=True):
        print(f"{name}: {describe_group(cluster.means, analysis.scales, names)}")


def _short(name: str) -> str:
    return name if len(name) <= 44 else f"{name[:16]}…{name[-27:]}"
