"""What an answer says: a number, a place on a scale of English or German words, or nothing."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_LONGEST_LABEL = 80
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,2})?"
# “4”, “4 = agree”, “(4) agree”, “agree (4)”, “agree 4”. “3-4 times” is a range, not a code.
_NUMBER_FIRST = re.compile(rf"[(\[]?({_NUMBER})(?:[)\]]?|\s*=\s*(.*)|[)\].:]?\s*[-–:]?\s*([^\d\s.,/:+%–-]\D*))")
_NUMBER_LAST = re.compile(r"(\D+?)\s*(?:[(\[]([-+]?\d+)[)\]]|\s([-+]?\d+))")
_ANSWER_CODE = re.compile(r"(?:A|AO|L)0*(\d{1,2})")  # LimeSurvey's

_NO_ANSWER = re.compile(
    r"|n ?a|nan|null|n v|k ?a|oth|missing|fehlend|fehlt|skipped|refused|verweigert|dk"
    r"|(i )?(do not|dont|don t) know.*|(i )?(cannot|cant|can t) (say|judge|tell|choose)|no (answer|opinion|response)"
    r"|not (applicable|answered|asked)|does not apply to me n a|(i )?prefer not to.*|keine (angabe|antwort|meinung)n?"
    r"|(ich )?weiss (ich |es )?nicht.*|(kann ich )?nicht (beurteil|sag|einschatz|beantwort)\w*|betrifft mich nicht"
    r"|nicht anwendbar|mochte .*nicht .*"
)
_MIDDLE = re.compile(
    r"\b(neither|neutral|undecided|unsure|not sure|uncertain|average|medium|mixed|indifferent|weder|teils"
    r"|unentschieden|unentschlossen|mittel|mittelmassig|durchschnittlich)\b"
)
# Labels that stand for themselves.
_WHOLE = {
    position: labels.split("|")
    for position, labels in {
        -4: "never|nie|niemals|none of the time|auf keinen fall|keinesfalls",
        -3: "almost never|hardly ever|very rarely|fast nie|sehr selten",
        -2.5: "nicht genugend|ungenugend",
        -2: "rarely|seldom|selten|a little of the time|mangelhaft",
        -1: "occasionally|gelegentlich|eher selten|ab und zu|genugend|ausreichend",
        -0.5: "sometimes|manchmal|some of the time|fair|befriedigend",
        0: "about half the time|might or might not|maybe|possibly|vielleicht",
        1: "fairly often|eher oft|ziemlich oft",
        2: "often|frequently|oft|haufig",
        2.5: "usually|most of the time|meistens|meist",
        3: "very often|very frequently|sehr oft|sehr haufig",
        3.5: "almost always|fast immer",
        4: "always|immer|all of the time|excellent|ausgezeichnet|essential|absolutely essential|auf jeden fall",
    }.items()
}
# The first that matches counts.
_STRENGTHS = tuple(
    (strength, re.compile(rf"\b({words})\b"))
    for strength, words in (
        (4, "very strongly|extremely|completely|totally|entirely|fully|absolutely|definitely|exactly|at all|ausserst"
            "|extrem|voll|volle|vollig|vollkommen|vollstandig|uberhaupt|gar|absolut|ganz|genau|ausserordentlich"),
        (3, "strongly|very|highly|a great deal|sehr|stark|starke"),
        (1.7, "mostly|largely|quite|uberwiegend|weitgehend|weitestgehend|grosstenteils|ziemlich"),
        (1.5, "moderately|massig"),
        (1, "somewhat|rather|fairly|tend|probably|eher"),
        (0.5, "slightly|a little|a bit|mildly|partly|partially|etwas|ein wenig|ein bisschen|leicht|teilweise"),
    )
)  # fmt: skip
_A_LITTLE_AGAINST = re.compile(
    r"\b(not (very|so|too|really)|nicht (sehr|so|besonders|ganz)|(?<!ein )wenig|weniger|kaum|hardly|less|of little)\b"
)
_FOR = (
    "agree|important|importance|likely|satisfied|true|accurate|characteristic|interested|useful|relevant|willing"
    "|concerned|confident|familiar|good|high|much|a lot|support|favou?r|appl(y|ies)|like me|yes|stimm[et]|zustimmung"
    "|trifft|zutreffend|wichtig|wahrscheinlich|zufrieden|richtig|interessiert|interessant|einverstanden|gut|hoch|ja"
)
_AGAINST = re.compile(
    rf"\b(not|no|nicht|nein|keine?|(un|dis|in|ir)({_FOR})|oppose|false|poor|bad|low|lehne|ablehnung|falsch|schlecht"
    r"|niedrig|gering)\b"
)
_ON_A_SCALE = re.compile(rf"\b({_FOR})\b")
SIGNS = {"---": -4, "--": -3, "-": -2, "o": 0, "+/-": 0, "+": 2, "++": 3, "+++": 4}
_FILLERS = {
    "i", "do", "does", "to", "of", "me", "for", "is", "it", "at", "all", "a", "bit", "nor", "or", "and", "in",
    "ich", "zu", "ab", "und", "mir", "mich", "fur", "auf", "ist", "noch", "dem", "das", "der", "aussage",
}  # fmt: skip


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def number_in(answer: str) -> float | None:
    """The code of an answer such as "4", "4,0", "4 = agree", "agree (4)" or "A4"."""
    return split_answer(answer)[0]


@lru_cache(maxsize=4096)
def split_answer(answer: str) -> tuple[float | None, str]:
    """An answer's number, if it has one, and its words."""
    text = " ".join(answer[: 4 * _LONGEST_LABEL].replace("−", "-").lstrip("'").split())
    if found := _NUMBER_FIRST.fullmatch(text):
        return float(found[1].replace(",", ".")), found[2] or found[3] or ""
    if found := _ANSWER_CODE.fullmatch(text):
        return float(found[1]), ""
    if (found := _NUMBER_LAST.fullmatch(text)) and (found[2] or label_position(found[1]) is not None):
        return float(found[2] or found[3]), found[1]
    return None, text


def means_no_answer(answer: str) -> bool:
    """True for an empty cell, "NA", "don't know", "9 = keine Angabe" and the like."""
    if len(answer) > _LONGEST_LABEL:
        return False
    number, words = split_answer(answer)
    text = _spelled(words)
    if not text:
        return number is None and "+" not in answer
    return bool(_NO_ANSWER.fullmatch(text))


@lru_cache(maxsize=4096)
def label_position(label: str) -> float | None:
    """Where words such as "stimme eher zu" stand, from -4 to 4 with 0 as neutral. Only the order has a meaning."""
    if len(label) > _LONGEST_LABEL:
        return None
    if label in SIGNS:
        return SIGNS[label]
    text = _spelled(label)
    for position, labels in _WHOLE.items():
        if text in labels:
            return position
    rest = text
    for pattern in (_A_LITTLE_AGAINST, *(words for _, words in _STRENGTHS), _MIDDLE, _AGAINST, _ON_A_SCALE):
        rest = pattern.sub("", rest)
    # One unknown word may be what the scale is about: “very worried”. Two make a sentence.
    if rest == text or len(set(rest.split()) - _FILLERS) > 1:
        return None
    if _MIDDLE.search(text):
        return 0.0
    if _A_LITTLE_AGAINST.search(text):
        return -1.2
    strength = next((strength for strength, words in _STRENGTHS if words.search(text)), 2)
    return -strength if _AGAINST.search(text) else strength


def _spelled(words: str) -> str:
    """Also the spellings of keyboards without umlauts."""
    return re.sub(
        r"\bue(?=ber)|(?<=gen)ue|(?<=\bv)oe|(?<=\b[hm])ae|\bae|(?<=\bgr)oe", lambda found: found[0][0], plain(words)
    )
