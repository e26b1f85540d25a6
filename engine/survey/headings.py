"""What a column's heading gives away: an id, a survey tool's own record, or a fact about the person."""

from __future__ import annotations

import re
from typing import Literal

from engine.survey.labels import plain

Kind = Literal["id", "metadata", "demographic"]

# Per kind: words that give it away anywhere in a short name, and words that do so only as the whole name.
_WORDS: dict[Kind, tuple[str, str]] = {
    "id": (
        r"id|respondent|participant|rownames?|token|e ?mail|teilnehmer\w*|mitglieds?(nummer|nr)|zahlpunkt\w*"
        r"|recipient",
        r"case|serial|subj(ect)?|sub|person|pid|uid|vpn?|nr|no|number|nummer|lfdn?|lfd nr|code|name|index|row|member"
        r"|mitglied|unnamed|\w+id",
    ),
    "metadata": (
        r"timestamp|zeitstempel|duration|\w*elapsed?|last ?page|max ?page|letzte seite|finished|progress|click count"
        r"|ip ?addr\w*|latitude|longitude|consent|attention check|screen ?[wh]|ipc|fortschritt|(sum|mean|total) score"
        r"|(start|end|recorded|submit) ?date|distribution channel|user language|external reference|mailsent",
        r"status|date|datum|time( sum| rsi)?|deg time|dauer|seed|mode|ref|questnnr|started|last ?data|missing|missrel"
        r"|q viewer|source|accuracy|wave|welle|weight|gewicht|version|form|batch|cond(ition)?|treatment|study|sample"
        r"|group|gruppe|grp|cluster|segment|site|order|session|trial|(start ?)?language|sprache|(true|planted) \w+",
    ),
    "demographic": (
        r"age|age(group|grp|cat|band|class)|alter|alters\w+|gender|sex|geschlecht|edu|educ|education\w*|\w*bildung\w*"
        r"|\w*abschluss|income|\w*einkommen\w*|marital|married|familienstand|race|ethnic\w*|relig|religion|occupation"
        r"|beruf|employment|employed|erwerbs\w+|nationality|country|bundesland|plz|postleitzahl|zip|postcode|birth\w*"
        r"|geburts\w+|engnat|handedness|(household|hh|family) ?size|haushaltsgro\w+|wohnform|wohnsituation|wohnort"
        r"|dwelling|tenure|residence|urbanicity|p[12]edu|p[12]occ|schooling|demographics?|socioeconomic",
        r"hand|urban|area|region|state|land|city|town|district|bezirk|gemeinde|ort|school|schule|class|klasse|grade"
        r"|year|jahr|semester|major|degree|orientation|voted|party|politics|ideology|children|kids|kinder|siblings"
        r"|household|haushalt|hh|persons|personen|housing|(house|home|building) ?(type|owner\w*)|owner\w*|eigentum"
        r"|gebaude\w*|haustyp|heating|heizung|job( ?status)?|work ?status|rank|department|ses|health|smoke|exer|er"
        r"|rel ?status|relationship|native|rooms|zimmer|cars|community size|ortsgrosse",
    ),
}
_PATTERNS = {kind: (re.compile(rf"\b({loose})\b"), re.compile(whole)) for kind, (loose, whole) in _WORDS.items()}
_DEMOGRAPHIC_QUESTION = re.compile(
    r"\b(how old|(what is|indicate|select) your (\w+ ){0,3}(age|gender|sex|income|education|occupation|status)"
    r"|age group|highest (level|degree|education|qualification)|level of education|year of birth|household size"
    r"|how many (people|persons|children|adults|rooms|cars|years)|number of (people|persons|children)|household income"
    r"|wie alt|ihr (alter|geschlecht)|welche[ms] geschlecht|altersgruppe|hochste\w? (\w+ )?\w*(abschluss|bildung)"
    r"|wie viele (personen|menschen|kinder|zimmer|autos|jahre)|anzahl (der )?(personen|kinder)|haushalts\w*einkommen"
    r"|haushaltsgrosse|bundesland)"
)
_TOOL_RECORD = re.compile(r"(?i)_DO_|^timing\b|display order|^TIME\d+$|^(group|question|interview) ?time")
_NOT_IDS = {
    "afraid",
    "valid",
    "solid",
    "rapid",
    "timid",
    "vivid",
    "rigid",
    "placid",
    "candid",
    "stupid",
    "grid",
    "paid",
}


def kind_of(heading: str) -> Kind | None:
    """What a column's name or question says it is; None for anything that may be an item."""
    if _TOOL_RECORD.search(heading):
        return "metadata"
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading))
    if _DEMOGRAPHIC_QUESTION.search(text):
        return "demographic"
    short = re.sub(r"^[a-z]{0,2}\d+\w* (?=\w)| ?\d+$", "", text)  # without a question's number
    if len(short.split()) > 3 or short in _NOT_IDS:
        return None
    return next(
        (kind for kind, (loose, whole) in _PATTERNS.items() if loose.search(short) or whole.fullmatch(short)), None
    )


def family_of(name: str) -> str:
    """What the names of one block of questions share: "cost_#" for cost_2 and cost_3r, "Q" for "Q [Price]"."""
    if "[" in name[1:]:
        return name[: name.index("[", 1)].strip()
    return re.sub(r"(?i)\d+(?:[_.]?r(?:ev)?$)?(?=\D*$)", "#", name, count=1)
