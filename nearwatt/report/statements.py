"""Amounts due for a period: one list for the treasurer, and a page for each member."""

from __future__ import annotations

from collections.abc import Iterator

from reportlab.platypus import Flowable, KeepInFrame, Spacer

from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Caution, Plural
from engine.evaluation.dues import DUE_LINES, Dues
from engine.scenario import Member
from nearwatt.charts.money import month_labels
from nearwatt.report.drawing import Tiles
from nearwatt.report.typeset import boxed, table, text
from nearwatt.text import dues as due_words
from nearwatt.text.i18n import eur, kwh, number, t, unmarked
from nearwatt.text.terms import NEUTRAL, TERMS

_ENERGY_OF = {"community_energy_eur": "bought_kwh", "sales_eur": "sold_kwh"}


def due_list(dues: Dues) -> Iterator[Flowable]:
    yield text(_kicker(dues, t("Amounts due")), "kicker")
    yield text(dues.excerpt.scenario.name, "title")
    yield text(unmarked(due_words.on_all(dues)), "lead")
    yield text(f"{t(due_words.on_prices(dues))} {t(due_words.NO_INVOICE)} {t(due_words.BILLED_BY_OTHERS)}")
    if cautions := [t(note) for note in dues.notes if isinstance(note, Caution)]:
        yield boxed(cautions)
    shown, specs = due_words.overview(dues), due_words.overview_formats().values()
    amounts = shown[list(due_words.overview_formats())].fillna(0)
    words = shown.drop(columns=amounts.columns)
    rows = [
        [*names, *(number(value, spec) if value else "" for value, spec in zip(values, specs, strict=True))]
        for names, values in zip(words.to_numpy(), amounts.to_numpy(), strict=True)
    ]
    texts = len(words.columns)
    rows.append([t("Total"), *[""] * (texts - 1), *map(number, amounts.sum(), specs)])
    yield table([*words.columns, *amounts.columns], rows, [2.4] * texts + [1.1] * len(specs), texts, total=True)

    sums = dues.members[[*DUE_LINES, "due_eur"]].sum()
    rows = [[t(title), eur(sums[name], 2)] for name, title in DUE_LINES.items() if dues.members[name].any()]
    yield text(t("What the amounts are for"), "heading")
    yield table(
        (),
        [*rows, [t("Balance for the community, before its costs and VAT"), eur(sums["due_eur"], 2)]],
        [3, 1],
        total=True,
    )
    others = [t(note) for note in dues.notes if not isinstance(note, Caution)]
    yield text(" ".join([t(dues.excerpt.bills.view), t(due_words.OWN_ALLOCATION), *others]), "small")


def statement(dues: Dues, row: int) -> Flowable:
    """One member's page. It holds nobody else's name or figures."""
    part, (first, last) = dues.excerpt, dues.days
    member, own = part.scenario.members[row], dues.members.iloc[row]
    about = [t("{first} to {last}.", first=first, last=last).removesuffix("."), *_numbers(member)]
    tiles = [
        (t("To pay") if own["due_eur"] >= 0 else t("To receive"), eur(abs(own["due_eur"]), 2), NEUTRAL),
    ]
    if member.has_demand or own["bought_kwh"]:
        tiles.append((TERMS["bought_local_kwh"].name, kwh(own["bought_kwh"], 1), TERMS["bought_local_kwh"].colour))
    if member.generation or own["sold_kwh"]:
        tiles.append((TERMS["sold_local_kwh"].name, kwh(own["sold_kwh"], 1), TERMS["sold_local_kwh"].colour))
    parts = [
        text(_kicker(dues, t("Statement")), "kicker"),
        text(member.label, "title"),
        text(" · ".join(about), "small"),
        text(unmarked(due_words.on_member(dues, member.id)), "lead"),
        text(f"{t('This statement is not a tax invoice.')} {t(due_words.BILLED_BY_OTHERS)}"),
        *([boxed(_doubts(dues, row))] if dues.is_provisional else []),
        Tiles(tiles),
        text(t("What the amount is for"), "heading"),
        _lines(dues, row),
        text(t("Amounts below zero are in your favour."), "small"),
        text(t("Your electricity"), "heading"),
        _months(dues, row),
        Spacer(0, 10),
        text(_saving(part.members["saving_eur"].iloc[row])),
        text(f"{t(part.bills.view)} {t(due_words.OWN_ALLOCATION)}", "small"),
    ]
    return KeepInFrame(0, 0, parts, mode="shrink")


def _kicker(dues: Dues, title: str) -> str:
    return t("{title}, provisional", title=title) if dues.is_provisional else title


def _numbers(member: Member) -> list[str]:
    """By which the treasurer knows the member."""
    numbers = [member.id, *(point.id for point in member.metering_points)]
    return [name for name in dict.fromkeys(numbers) if name != member.label]


def _doubts(dues: Dues, row: int) -> list[str]:
    own, found = dues.members.iloc[row], []
    if count := own["l3_quarter_hours"]:
        found.append(
            t(
                Plural(
                    "{count:,} quarter hour of your meter has the quality L3. It may not be billed until the grid"
                    " operator has replaced it.",
                    "{count:,} quarter hours of your meter have the quality L3. They may not be billed until the "
                    "grid operator has replaced them.",
                ),
                count=count,
            )
        )
    if count := own["estimated_quarter_hours"]:
        found.append(
            t(
                Plural(
                    "{count:,} quarter hour of your values is missing, and is estimated.",
                    "{count:,} quarter hours of your values are missing, and are estimated.",
                ),
                count=count,
            )
        )
    if own["simulated"]:
        found.append(t("Your energy is simulated, not metered, so the amount is a forecast."))
    if own["planned"]:
        found.append(t("The amount counts equipment that you only plan."))
    return found or [t("Other members' values are not final, so your share and this amount can still change.")]


def _lines(dues: Dues, row: int) -> Flowable:
    own, rows = dues.members.iloc[row], []
    for name, title in DUE_LINES.items():
        energy_kwh = own[_ENERGY_OF[name]] if name in _ENERGY_OF else 0
        if energy_kwh > 1e-6:
            price_ct = 100 * dues.excerpt.bills.in_community[name][row].sum() / energy_kwh
            price_ct *= -1 if name == "sales_eur" else 1
            rows.append([t(title), number(energy_kwh, ",.2f"), number(price_ct, ",.2f"), number(own[name], ",.2f")])
        elif own[name]:
            rows.append([t(title), "", "", number(own[name], ",.2f")])
    rows.append([t("Total"), "", "", number(own["due_eur"], ",.2f")])
    return table([t("Item"), t("Energy, kWh"), t("Mean price, ct/kWh"), "€"], rows, [2.4, 1, 1.3, 1], total=True)


def _months(dues: Dues, row: int) -> Flowable:
    monthly_kwh = dues.excerpt.monthly_kwh["together"]
    names = ["bought_local_kwh", "grid_import_kwh"]
    if monthly_kwh["generation_kwh"][row].any() or monthly_kwh["sold_local_kwh"][row].any():
        names += ["sold_local_kwh", "grid_export_kwh"]
    rows = [
        [label, *(number(monthly_kwh[name][row, month], ",.1f") for name in names)]
        for month, label in enumerate(month_labels(dues.excerpt.bills.months))
    ]
    rows.append([t("Total"), *(number(monthly_kwh[name][row].sum(), ",.1f") for name in names)])
    return table(
        [t("Month"), *(f"{TERMS[name].name}, kWh" for name in names)], rows, [1] * (1 + len(names)), total=True
    )


def _saving(saving_eur: float) -> str:
    if abs(saving_eur) < HALF_A_CENT_EUR:
        return t("The community makes no difference to your bill.")
    if saving_eur > 0:
        return t(
            "Over all your electricity bills, sharing saves you {amount} in this period.", amount=eur(saving_eur, 2)
        )
    return t("Over all your electricity bills, sharing costs you {amount} in this period.", amount=eur(-saving_eur, 2))
