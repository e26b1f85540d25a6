"""Bytes to text, for every file that people save themselves."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows west and central, Excel's "CSV (Macintosh)" and "CSV (MS-DOS)". The first wins a tie.
CODE_PAGES = ("cp1252", "cp1250", "mac-roman", "cp850")
_ALPHABETS = (
    "äöüßé",
    "àâçéèêëîïôùûœ",
    "áéíóúñüãõçâêôàºª",
    "àèéìòù",
    "åäöæøé",
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžľôä",
    "áéíóöőúüű",
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_SIGNS = "€°²³µ§–—„“”’·×\xa0"


def decode(data: bytes) -> tuple[str, str]:
    """Return the text and the name of its encoding. One of `CODE_PAGES` is a guess."""
    for byte_order_mark, encoding in _MARKS:
        if data.startswith(byte_order_mark):
            return data.decode(encoding, errors="replace"), encoding
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        bits = 32 if head.count(0) > len(head) * 0.7 else 16
        encoding = f"utf-{bits}-le" if head[::2].count(0) < head[1::2].count(0) else f"utf-{bits}-be"
        return data.decode(encoding, errors="replace"), encoding
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        if len(_UTF8_LETTER.findall(data[:1_000_000])) > data[:1_000_000].decode(errors="replace").count("\ufffd"):
            # UTF-8 with a few letters pasted in from a Windows file.
            text = data.decode(errors="surrogateescape")
            return re.sub(
                "[\udc80-\udcff]", lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text
            ), "utf-8"
        words = set(re.findall(rb"[A-Za-z]?[\x80-\xff]+", data[:1_000_000]))
        encoding = max(CODE_PAGES, key=lambda page: _plausible_characters(words, page))
        return data.decode(encoding, errors="replace"), encoding


def _plausible_characters(words: set[bytes], code_page: str) -> int:
    """How many characters fit the one European alphabet that suits them best."""
    text = b" ".join(words).decode(code_page, errors="replace")
    # A capital or a sign straight after a small letter betrays the wrong code page.
    text = re.sub(r"(?<=[a-z])[À-ÞŠŽŒ„“§·]", "", text).lower()
    return max(sum(text.count(character) for character in alphabet + _SIGNS) for alphabet in _ALPHABETS)
