"""One spelling for the many ways in which people write a word."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ß": "ss", "ł": "l", "ø": "o", "æ": "ae", "_": " ", "–": "-", "−": "-"})


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case without accents, and with camelCase and snake_case taken apart."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=Wh)(?=[A-Z])", " ", text[:600]).lower().translate(_LETTERS)
    return " ".join("".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).split())
