"""Figures for allocation: the membership structure, algorithms by member, and one step's energy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.allocation.terms import factors_percent, memberships
from engine.allocation.trace import Trace
from engine.core.messages import Plural
from engine.scenario import Member, Scenario
from nearwatt.charts.style import literal, new_figure
from nearwatt.text.allocation_terms import ALGORITHMS, COMMUNITY_TYPES, KEYS, QUANTITIES, WAYS, community_colours
from nearwatt.text.i18n import number, percent, t
from nearwatt.text.terms import NEUTRAL, ROLES, TERMS, short_labels

_MOST_NODES = 14
_SYMBOLS = {"order": "square", "priority": "diamond", "hierarchy": "triangle-up", "split": "circle", "market": "x"}


@dataclass(frozen=True)
class _Node:
    """One member, or several that are drawn as one."""

    members: list[Member]
    community_ids: tuple[str, ...]


def structure(scenario: Scenario, height: int = 400) -> go.Figure:
    """Generation on the left, communities in the middle and demand on the right."""
    labels = short_labels(scenario)
    colours, joined = community_colours(scenario), memberships(scenario.communities)
    middle = dict(zip(colours, _spread(len(colours)), strict=True))
    figure = new_figure(height=max(height, 48 * len(middle)), showlegend=False, dragmode=False)
    for x, title, members in (
        (-1, TERMS["generation_kwh"].name, [member for member in scenario.members if member.generation]),
        (1, TERMS["demand_kwh"].name, [member for member in scenario.members if member.has_demand]),
    ):
        nodes = _nodes([_Node([m], tuple(joined[m.id])) for m in members if m.id in joined])
        nodes.sort(key=lambda node: -np.mean([middle[name] for name in node.community_ids]))
        ys = _spread(len(nodes))
        for name, colour in colours.items():
            ends = [y for node, y in zip(nodes, ys, strict=True) if name in node.community_ids]
            figure.add_scatter(
                x=[x, 0, None] * len(ends),
                y=[point for y in ends for point in (y, middle[name], None)],
                mode="lines",
                line={"color": colour, "width": 2},
                hoverinfo="skip",
            )
        figure.add_scatter(
            x=[x] * len(nodes),
            y=ys,
            mode="markers+text",
            text=[_caption(node, labels) for node in nodes],
            textposition="middle left" if x < 0 else "middle right",
            marker={
                "size": [12 if len(node.members) == 1 else 18 for node in nodes],
                "color": [ROLES[n.members[0].role].colour if len(n.members) == 1 else NEUTRAL for n in nodes],
                "opacity": 1,
            },
            hovertext=[_details(n, labels, factors_percent(joined[n.members[0].id])) for n in nodes],
            hoverinfo="text",
            cliponaxis=False,
        )
        figure.add_annotation(x=1.35 * x, y=1.05, text=f"<b>{title}</b>", showarrow=False)
    for community in scenario.communities:
        kind = f"{COMMUNITY_TYPES[community.type].name}, {KEYS[community.key].name}"
        figure.add_annotation(
            x=0,
            y=middle[community.id],
            text=f"<b>{_short(community.id)}</b><br>{kind}",
            showarrow=False,
            bgcolor=colours[community.id],
            font={"color": "white", "size": 12},
            borderpad=4,
        )
    figure.update_xaxes(visible=False, range=[-2, 2], fixedrange=True)
    return figure.update_yaxes(visible=False, range=[0, 1.09], fixedrange=True).update_layout(margin={"t": 0, "b": 0})


def by_member(values: pd.DataFrame, labels: Mapping[str, str], title: str, with_market: bool) -> go.Figure:
    """A mark per member (row) and algorithm (column). Without `with_market`, the market waits in the legend."""
    names = [literal(labels[member_id]) for member_id in values.index]
    figure = new_figure(y_title=title, height=400, hovermode="x unified", showlegend=True)
    algorithms = values.drop(columns="market", errors="ignore")
    low, high = algorithms.min(axis=1), algorithms.max(axis=1)
    figure.add_bar(
        x=names,
        y=high - low,
        base=low,
        width=0.003 * min(len(names), 60),
        marker_color=NEUTRAL,
        showlegend=False,
        hoverinfo="skip",
    )
    for option in values.columns:
        term = WAYS[option]
        figure.add_scatter(
            x=names,
            y=values[option],
            name=term.name,
            mode="markers",
            marker={
                "color": term.colour,
                "symbol": _SYMBOLS[option],
                "size": 10 if len(names) <= 60 else 5,
                "line": {"width": 0.5, "color": "#555"},
            },
            hovertemplate="%{y:,.2f}",
            visible=with_market or option != "market" or "legendonly",
        )
    return figure.update_xaxes(type="category", showticklabels=len(names) <= 60)


def ranges(values: pd.DataFrame, labels: Mapping[str, str], title: str) -> go.Figure:
    """How far each member (row) lies above and below its mean across the orders (columns)."""
    mean, low, high = values.mean(axis=1), values.min(axis=1), values.max(axis=1)
    figure = new_figure(y_title=title, height=340)
    figure.add_bar(
        x=[literal(labels[member_id]) for member_id in values.index],
        y=high - low,
        base=low - mean,
        customdata=np.column_stack([low, high]),
        marker_color=ALGORITHMS["order"].colour,
        hovertemplate="%{x}<br>%{customdata[0]:,.2f} – %{customdata[1]:,.2f}<extra></extra>",
    )
    return figure.update_xaxes(type="category", showticklabels=len(values) <= 60)


def sankey(trace: Trace, member_label: str, colours: Mapping[str, str]) -> go.Figure:
    """From the meter through each community to what is shared and what is left for the supplier."""
    shared, left = (
        (QUANTITIES["self_coverage"], QUANTITIES["residual_demand"])
        if trace.is_demand
        else (TERMS["sold_local_kwh"], QUANTITIES["surplus"])
    )
    metered = TERMS["demand_kwh" if trace.is_demand else "generation_kwh"]
    nodes = [
        (_short(member_label), metered.colour, trace.metered_kwh),
        (shared.name, shared.colour, trace.shared_kwh),
        (left.name, left.colour, trace.left_kwh),
        *((_short(stop.community_id), colours[stop.community_id], stop.brought_kwh) for stop in trace.stops),
    ]
    links = [(0, 2, trace.unassigned_kwh, left.colour)]
    side_by_side = trace.algorithm == "split"
    for at, stop in enumerate(trace.stops, 3):
        links.append((0 if side_by_side or at == 3 else at - 1, at, stop.brought_kwh, nodes[at][1]))
        links.append((at, 1, stop.shared_kwh, shared.colour))
        if side_by_side or at == len(nodes) - 1:
            links.append((at, 2, stop.left_kwh, left.colour))
    sources, targets, values, tints = zip(*(link for link in links if link[2] > 1e-9 * trace.metered_kwh), strict=True)
    diagram = go.Sankey(
        valueformat=",.3f",
        valuesuffix=" kWh",
        arrangement="fixed",
        textfont={"size": 13, "shadow": "none"},
        node={
            "label": [f"{name}<br>{number(kwh, ',.3f')} kWh" for name, _, kwh in nodes],
            "color": [colour for _, colour, _ in nodes],
            "pad": 34,
            "line": {"width": 0},
            "hoverinfo": "none",
        },
        link={
            "source": sources,
            "target": targets,
            "value": values,
            "color": [_faint(colour) for colour in tints],
            "hovertemplate": "<extra>%{value}</extra>",
        },
    )
    return new_figure(height=280).add_trace(diagram).update_layout(margin={"t": 20, "b": 25})


def _spread(count: int) -> list[float]:
    return [1 - (place + 0.5) / count for place in range(count)]


def _nodes(singles: list[_Node]) -> list[_Node]:
    """Where there are many, members with the same communities are merged, those of just one community first."""
    nodes = singles
    for merges in (lambda node: len(node.community_ids) == 1, lambda _: True):
        if len(nodes) > _MOST_NODES:
            groups: dict[object, _Node] = {}
            for node in singles:
                key = node.community_ids if merges(node) else node.members[0].id
                groups.setdefault(key, _Node([], node.community_ids)).members.extend(node.members)
            nodes = sorted(groups.values(), key=lambda node: -len(node.members))
    if len(nodes) <= _MOST_NODES:
        return nodes
    rest = nodes[_MOST_NODES - 1 :]
    theirs = tuple(dict.fromkeys(name for node in rest for name in node.community_ids))
    return [*nodes[: _MOST_NODES - 1], _Node([member for node in rest for member in node.members], theirs)]


def _caption(node: _Node, labels: Mapping[str, str]) -> str:
    count = len(node.members)
    text = (
        _short(labels[node.members[0].id])
        if count == 1
        else t(Plural("{count:,} member", "{count:,} members"), count=count)
    )
    return f"<b>{text}</b>" if len(node.community_ids) > 1 else text


def _details(node: _Node, labels: Mapping[str, str], factors: Mapping[str, int]) -> str:
    lines: Sequence[str] = [labels[member.id] for member in node.members[:15]] + ["…"] * (len(node.members) > 15)
    if len(node.members) == 1:
        lines = [*lines, *(f"{name}: {percent(share / 100)}" for name, share in factors.items())]
    return "<br>".join(map(literal, lines))


def _short(text: str) -> str:
    return literal(text if len(text) <= 20 else text[:19] + "…")


def _faint(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, 0.35)"
