"""What differs in the inputs of some scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from engine.scenario import Member, Scenario
from engine.scenario.sharing import wanted_basis
from nearwatt.compare.equipment import circumstances, equipment, membership_terms
from nearwatt.compare.pairing import pair_members
from nearwatt.compare.settings import Setting, settings
from nearwatt.text.i18n import t

NOT_USED = "–"


@dataclass(frozen=True)
class Difference:
    """One input, with its text in each scenario. Members that differ in the same way share a row."""

    label: str
    texts: tuple[str, ...]
    member_ids: tuple[str, ...] = ()


def differences(scenarios: Sequence[Scenario]) -> list[Difference]:
    """The general settings first, then the members, by the keys of `pair_members`. In the current language."""
    general = [settings(scenario, market=wanted_basis(scenario) == "market") for scenario in scenarios]
    found = [Difference(*row) for row in _rows(general, NOT_USED)]
    paired = zip(scenarios, pair_members(scenarios), strict=True)
    by_id = [{keys[member.id]: member for member in scenario.members} for scenario, keys in paired]
    grouped: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for member_id in dict.fromkeys(name for members in by_id for name in members):
        versions = [members.get(member_id) for members in by_id]
        described = [list(_of_member(s, m)) if m else None for s, m in zip(scenarios, versions, strict=True)]
        rows = list(_rows(described, t("none")))
        if None in versions:
            rows.insert(0, (t("Takes part"), tuple(t("yes") if member else t("no") for member in versions)))
        for row in rows:
            grouped.setdefault(row, []).append(member_id)
    ordered = sorted(grouped.items(), key=lambda item: -len(item[1]))
    return found + [Difference(label, texts, tuple(ids)) for (label, texts), ids in ordered]


def _of_member(scenario: Scenario, member: Member) -> Iterator[Setting]:
    yield from equipment(scenario, member)
    yield from circumstances(scenario, member)
    for community in scenario.communities if wanted_basis(scenario) == "allocation" else ():
        if (terms := community.members.get(member.id)) is not None:
            yield Setting(t("Place in “{name}”", name=community.id), membership_terms(terms), terms)


def _rows(described: Sequence[Iterable[Setting] | None], missing: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The labels whose values differ, with their texts. None stands for a scenario without this member."""
    by_label = [None if found is None else {setting.label: setting for setting in found} for found in described]
    present = [found for found in by_label if found is not None]
    for label in dict.fromkeys(label for found in present for label in found):
        first, *others = (found.get(label) for found in present)
        if any(other != first for other in others):
            alike = [found[label] for found in present if label in found]
            texts = []
            for found in by_label:
                if found is None:
                    texts.append(NOT_USED)
                elif label in found:
                    texts.append(_text(found[label], alike))
                else:
                    texts.append(missing)
            yield label, tuple(texts)


def _text(setting: Setting, among: list[Setting]) -> str:
    namesake = next(other for other in among if other.text == setting.text)
    return setting.text if namesake == setting else t("{text} (other details)", text=setting.text)
