"""A first name and topic for each scale, guessed from its items' names and wording."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from engine.core.messages import Message, mark
from engine.survey.answers import Column
from engine.survey.assumptions import PAPER_SCALES, Topic
from engine.survey.headings import family_of
from engine.survey.labels import plain

TOPICS: dict[Topic, str] = {
    "cost": mark("Saving money"),
    "environment": mark("The environment"),
    "technology": mark("Interest in technology"),
    "storage": mark("Storage and independence"),
    "other": mark("Something else that speaks for taking part"),
    "against": mark("Doubts that speak against taking part"),
    "appearance": mark("Looks, or anything without an effect"),
}
_WORDS: dict[Topic, str] = {
    "storage": r"stor(e|ed|es|age|ing|ab)|batter|speicher|akku|autark|blackout|power cut|stromausfall",
    "environment": r"\benv|umwelt|climate|klima|co2|emission|sustainab|nachhaltig|renewable|erneuerbar|recycl|\boko",
    "cost": r"cost|kosten|price|preis|cheap|gunstig|money|\bgeld|\bbills?\b|rechnung|afford|subsid|forderung|amortis",
    "appearance": r"appear|\blooks?\b|design|aussehen|optik|optisch|a?esthet|asthet|ortsbild",
    "technology": r"\btech|innovat|digital|\bapp\b|gadget",
}


def name_scales(scales: Sequence[Sequence[Column]]) -> list[tuple[Message | str, Topic]]:
    """The paper's name where the wording fits one of its scales, else the items' shared name, else a number."""
    named: list[tuple[Message | str, Topic]] = []
    for number, columns in enumerate(scales, start=1):
        topic = _topic(columns)
        family, count = Counter(family_of(column.name) for column in columns).most_common(1)[0]
        stem = family.replace("#", "").strip(" _.-")
        elsewhere = sum(family_of(column.name) == family for other in scales for column in other) - count
        candidates: list[Message | str] = [Message(PAPER_SCALES[topic][0])] if topic != "other" else []
        if count > max(len(columns) / 2, elsewhere, 1) and 0 < len(stem) <= 30:
            candidates.append(stem if len(stem) > 2 else Message("Scale {number}", number=stem))
        taken = {str(name) for name, _ in named}
        fallback = Message("Scale {number}", number=number)
        named.append((next((name for name in candidates if str(name) not in taken), fallback), topic))
    return named


def _topic(columns: Sequence[Column]) -> Topic:
    # In “How important is this technology? [Price]”, the part in brackets is what tells items apart.
    texts = [plain(f"{_own_part(column.name)} {_own_part(column.question)}") for column in columns]
    hits = {topic: sum(bool(re.search(words, text)) for text in texts) for topic, words in _WORDS.items()}
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] >= len(columns) / 2 else "other"


def _own_part(heading: str) -> str:
    found = re.search(r"\[([^\[\]]*[a-z]{3}[^\[\]]*)\]\s*$", heading)
    return found[1] if found else heading.rpartition(" - ")[2]
