"""The PDF's type, paragraphs and tables. All text goes in as plain text, and is never read as markup."""

from __future__ import annotations

import threading
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, Table

REGULAR, BOLD = "FiraSans-Regular", "FiraSans-SemiBold"
INK, MUTED, RULE, TINT, ACCENT = "#22262E", "#5F6673", "#D5D9E0", "#F1F5F9", "#0072B2"
_WARNING, _WARNING_TINT = "#E69F00", "#FDF5E1"
MARGIN = 20 * mm
WIDTH = A4[0] - 2 * MARGIN
_CELL_PT, _PAD_PT = 8.5, 4
_loading = threading.Lock()


def _style(size: float, leading: float, font: str = REGULAR, colour: str = INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=leading, textColor=colour, **more)


_STYLES = {
    "kicker": _style(10, 14, BOLD, ACCENT),
    "title": _style(24, 28, BOLD, spaceAfter=3),
    "long-title": _style(14, 18, BOLD, spaceAfter=3),
    "chapter": _style(17, 21, BOLD, spaceBefore=20, spaceAfter=5),
    "heading": _style(11.5, 15, BOLD, ACCENT, spaceBefore=13, spaceAfter=4, keepWithNext=True),
    "lead": _style(13, 18, BOLD, spaceBefore=10, spaceAfter=4),
    "body": _style(10, 14, spaceAfter=5),
    "point": _style(9.5, 13, spaceAfter=3, leftIndent=11, bulletFontName=REGULAR),
    "small": _style(8.5, 11.5, colour=MUTED, spaceBefore=3),
    "boxed": _style(9, 12),
    "cell": _style(_CELL_PT, 11),
    "head": _style(8, 10, BOLD, MUTED),
    "head-right": _style(8, 10, BOLD, MUTED, alignment=2),
}


@cache
def letters() -> frozenset[str]:
    """Load the font once, and return what it can print."""
    with _loading:
        for name in {REGULAR, BOLD} - set(pdfmetrics.getRegisteredFontNames()):
            pdfmetrics.registerFont(TTFont(name, str(files("fontpkg_fira_sans") / "files" / f"{name}.ttf")))
    return frozenset(map(chr, pdfmetrics.getFont(REGULAR).face.charToGlyph))


def printable(text: str) -> str:
    """A letter that the font lacks loses its accents, or else becomes "?". Invisible characters go."""
    known = letters()
    if text.isascii() and text.isprintable():
        return text

    def shown(letter: str) -> str:
        if unicodedata.category(letter) in ("Cc", "Cf", "Mn", "Zl", "Zp"):
            return " " if letter.isspace() else ""
        if letter in known:
            return letter
        return "".join(part for part in unicodedata.normalize("NFKD", letter) if part in known) or "?"

    return "".join(map(shown, unicodedata.normalize("NFC", text)))


def width_of(text: str, size: float, font: str = REGULAR) -> float:
    letters()
    return pdfmetrics.stringWidth(text, font, size)


def cut(text: str, size: float, room: float) -> str:
    """One printable line that fits, shortened in the middle so that an id at its end stays."""
    text = printable(text)
    keep, short = min(len(text), int(room)), text
    while keep and width_of(short, size) > room:
        keep -= 1 + keep // 40
        short = text[: keep - keep // 3] + "…" + text[len(text) - keep // 3 :]
    return short


def text(content: str, style: str = "body") -> Paragraph:
    if style == "title" and len(content) > 60:
        style = "long-title"
    return Paragraph(escape(printable(content)), _STYLES[style], bulletText="•" if style == "point" else None)


def table(
    head: Sequence[str],
    rows: Sequence[Sequence[str]],
    shares: Sequence[float],
    texts: int = 1,
    total: bool = False,
    width: float = WIDTH,
) -> Table:
    """A table across the page. The first `texts` columns are words; the others are numbers, set to the right."""
    widths = [width * share / sum(shares) for share in shares]

    def cell(content: str, column: int) -> Flowable | str:
        # A plain string is many times faster than a paragraph, but cannot wrap.
        fits = width_of(content := printable(content), _CELL_PT) <= widths[column] - 2 * _PAD_PT
        return content if fits or column >= texts else text(content, "cell")

    cells: list[list[Any]] = [[cell(content, column) for column, content in enumerate(row)] for row in rows]
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, _CELL_PT, 11),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("ALIGN", (texts, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PAD_PT) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.4) for side in ("TOP", "BOTTOM")),
    ]
    if head:
        cells.insert(0, [text(title, "head" if column < texts else "head-right") for column, title in enumerate(head)])
        style += [("VALIGN", (0, 0), (-1, 0), "BOTTOM"), ("LINEBELOW", (0, 0), (-1, 0), 0.8, MUTED)]
    if total:
        style += [("FONT", (0, -1), (-1, -1), BOLD, _CELL_PT, 11), ("BACKGROUND", (0, -1), (-1, -1), TINT)]
        style.append(("NOSPLIT", (0, -min(3, len(cells))), (-1, -1)))  # a total is never alone on a page
    return Table(cells, widths, style=style, hAlign="LEFT", repeatRows=int(bool(head)), splitInRow=int(len(rows) < 200))


def boxed(sentences: Sequence[str], width: float = WIDTH) -> Table:
    """What a reader must not miss."""
    style = [
        ("FONT", (0, 0), (-1, -1), REGULAR),
        ("BACKGROUND", (0, 0), (-1, -1), _WARNING_TINT),
        ("LINEBEFORE", (0, 0), (0, -1), 2.5, _WARNING),
        ("LEFTPADDING", (0, 0), (-1, -1), 10),
    ]
    return Table([[text(one, "boxed")] for one in sentences], [width], style=style, spaceBefore=3, spaceAfter=7)


class Spanning(Flowable):
    """A table that is made for the width on offer. A page that shrinks to fit offers more than usual."""

    def __init__(self, make: Callable[[float], Table]) -> None:
        super().__init__()
        self._make, self._table = make, make(WIDTH)
        self.spaceBefore, self.spaceAfter = self._table.getSpaceBefore(), self._table.getSpaceAfter()

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self._table = self._make(width)
        self.width, self.height = self._table.wrapOn(self.canv, width, height)
        return self.width, self.height

    def draw(self) -> None:
        self._table.drawOn(self.canv, 0, 0)


def side_by_side(parts: Sequence[Flowable]) -> Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    alignment = [("ALIGN", (1, 0), (-1, -1), "RIGHT"), ("FONT", (0, 0), (-1, -1), REGULAR)]
    return Table([list(parts)], [WIDTH / len(parts)] * len(parts), style=padding + alignment, hAlign="LEFT")
