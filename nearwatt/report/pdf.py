"""Puts the chapters and the households' pages into PDF documents."""

from __future__ import annotations

import io
import itertools
import threading
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageBreak, PageTemplate

from engine.core.progress import Progress, part_of, silent
from engine.core.release import VERSION
from engine.evaluation.dues import Dues
from engine.scenario import Scenario
from nearwatt.report import council
from nearwatt.report.blocks import Timeline
from nearwatt.report.comparison import check_others, comparison
from nearwatt.report.facts import Report
from nearwatt.report.first_page import first_page
from nearwatt.report.grid_chapter import grid_chapter
from nearwatt.report.household import household_page
from nearwatt.report.statements import due_list, statement
from nearwatt.report.typeset import MARGIN, MUTED, REGULAR, RULE, WIDTH, cut, letters, text
from nearwatt.text.i18n import day, language, speaking, t
from nearwatt.text.terms import member_labels


def council_pdf(
    report: Report,
    language: str = "en",
    progress: Progress = silent,
    households: bool = True,
    others: Sequence[Scenario] = (),
) -> bytes:
    """The decision paper and its chapters, which compare it with up to three `others`.

    With `households`, a page for each member follows; a shared battery gets none.
    """
    check_others(report, others)
    with speaking(language):
        timeline = Timeline(report)
        on_grid, grid_pt, grid_parts = grid_chapter(report.evaluation.stages, part_of(progress, 0, 0.2))
        report.decision(part_of(progress, 0.2, 0.6))
        story = [_Bookmark(t("Decision paper")), first_page(report, on_grid), PageBreak()]
        compared = comparison(report, others, part_of(progress, 0.6, 0.7))
        # A chapter starts on a new page if fewer than so many points are left.
        for title, room_pt, parts, is_shown in (
            (t("Other scenarios"), 400, compared, bool(others)),
            (t("Who takes part"), 400, council.participants(report), not report.is_lone),
            (t("Results"), 400, council.results(report, timeline), not (report.is_lone and households)),
            (t("Will the grid carry it?"), grid_pt, grid_parts, True),
            (t("Assumptions"), 400, council.assumptions(report), True),
            (t("Limits of these figures"), 170, council.limits(report), True),
            (t("Words used here"), 260, council.glossary(report), not report.is_lone),
            (t("Members"), min(110 + 16 * len(report.members), 700), council.members(report), not report.is_lone),
        ):
            if is_shown:
                story += [CondPageBreak(room_pt), _Bookmark(title), text(title, "chapter"), *parts]
        later = _household_pages(report, timeline, part_of(progress, 0.7, 1)) if households else ()
        return _Document(report.scenario.name).write(story, later)


def household_pdf(report: Report, member_id: str, language: str = "en") -> bytes:
    """One member's page on its own."""
    row = report.scenario.members.index(report.scenario.member(member_id))
    with speaking(language):
        page = household_page(report, Timeline(report), row)
        return _Document(report.scenario.name, numbered=False).write([page], ())


def dues_pdf(dues: Dues, language: str = "en", progress: Progress = silent) -> bytes:
    """The list of amounts due, and then a page for each member."""
    scenario = dues.excerpt.scenario

    def statements() -> Iterator[list[Flowable]]:
        for row, label in enumerate(member_labels(scenario).values()):
            progress(row / len(scenario.members))
            yield [PageBreak(), _Bookmark(label), statement(dues, row)]

    with speaking(language):
        return _Document(scenario.name).write([_Bookmark(t("Amounts due")), *due_list(dues)], statements())


def statement_pdf(dues: Dues, member_id: str, language: str = "en") -> bytes:
    """One member's page of `dues_pdf` on its own."""
    scenario = dues.excerpt.scenario
    row = scenario.members.index(scenario.member(member_id))
    with speaking(language):
        return _Document(scenario.name, numbered=False).write([statement(dues, row)], ())


def _household_pages(report: Report, timeline: Timeline, progress: Progress) -> Iterator[list[Flowable]]:
    members, labels = report.scenario.members, member_labels(report.scenario)
    rows = [row for row, member in enumerate(members) if not member.is_shared_battery]
    for row in rows:
        progress(row / len(members))
        opening = [_Bookmark(t("One page per household"))] if row == rows[0] else []
        yield [PageBreak(), *opening, _Bookmark(labels[members[row].id], 1), household_page(report, timeline, row)]


class _Bookmark(Flowable):
    """An entry in the reader's outline."""

    def __init__(self, title: str, level: int = 0) -> None:
        super().__init__()
        self.title, self.level = title, level

    def draw(self) -> None:
        """Nothing is on the page; the document makes the entry."""


class _Canvas(Canvas):
    # Embedding reads from the font that all documents share, so two visitors must not do it at once.
    _embedding = threading.Lock()

    def save(self) -> None:
        with self._embedding:
            super().save()


class _Document(BaseDocTemplate):
    def __init__(self, name: str, numbered: bool = True) -> None:
        letters()
        self._content, self._name, self._numbered = io.BytesIO(), name, numbered
        self._keys = itertools.count()
        self._story: list[Flowable] = []
        self._later: Iterator[list[Flowable]] = iter(())
        super().__init__(
            self._content, pagesize=A4, title=self._name, author="", subject=t("Energy community report"),
            creator=f"Nearwatt {VERSION}", lang=language(), initialFontName=REGULAR,
        )  # fmt: skip
        frame = Frame(MARGIN, MARGIN, WIDTH, A4[1] - 1.85 * MARGIN, 0, 0, 0, 0)
        self.addPageTemplates(PageTemplate(frames=[frame], onPageEnd=lambda *_: self._footer()))

    def write(self, story: list[Flowable], later: Iterable[list[Flowable]]) -> bytes:
        """`later` is made a page at a time, so that a thousand pages are never all in memory."""
        self._story, self._later = story, iter(later)
        self.build(story, canvasmaker=_Canvas)
        return self._content.getvalue()

    def afterFlowable(self, flowable: Flowable) -> None:
        if isinstance(flowable, _Bookmark):
            key = f"mark-{next(self._keys)}"
            self.canv.bookmarkPage(key)
            self.canv.addOutlineEntry(flowable.title, key, flowable.level, closed=True)
        if not self._story:
            self._story += next(self._later, [])

    def _footer(self) -> None:
        canvas, y = self.canv, 0.55 * MARGIN
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.line(MARGIN, y + 11, MARGIN + WIDTH, y + 11)
        canvas.setFont(REGULAR, 7.5)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN, y, cut(self._name, 7.5, WIDTH - 190))
        made = f"Nearwatt · {day(date.today())}"
        canvas.drawRightString(
            MARGIN + WIDTH, y, f"{made} · {t('Page {page}', page=self.page)}" if self._numbered else made
        )
