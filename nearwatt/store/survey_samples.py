"""The synthetic sample survey and the questionnaire. `python -m nearwatt.store.survey_samples` writes them anew."""

from __future__ import annotations

import hashlib
from pathlib import Path

import pandas as pd

from engine.core.disk import write_atomically
from engine.core.messages import mark
from engine.survey import Answers
from engine.survey.questionnaire import ANSWERS, QUESTIONS
from engine.survey.synthetic import synthetic_survey
from nearwatt.store.paths import SAMPLE_DATA
from nearwatt.text.i18n import speaking, t
from nearwatt.text.spreadsheet import csv_bytes

SAMPLE = SAMPLE_DATA / "survey-synthetic.csv"
SYNTHETIC = mark("The sample survey is synthetic: its 450 answers were generated to resemble the paper's table 1.")
_SEED = 0
_SHIPPED_LANGUAGES = ("en", "de")  # the app makes the questionnaire in any language


def is_sample(answers: Answers) -> bool:
    return SAMPLE.is_file() and answers.digest == hashlib.sha256(SAMPLE.read_bytes()).hexdigest()


def questionnaire() -> str:
    """The text to print or to paste into a survey tool, in the current language."""
    lines = [
        t("Questionnaire: your household and a local energy community"),
        "",
        t("Neighbours in an energy community share the electricity that they make. What would matter to you?"),
        t("Taking part is voluntary. [Say here who sees the answers, what for, and when they are deleted.]"),
        "",
        t("Member id (optional; with it, your answers are not anonymous):") + " __________",
        "",
        t("Please mark one number for each statement."),
        *(f"  {number} = {t(answer)}" for number, answer in enumerate(ANSWERS, start=1)),
    ]
    boxes = "   ".join(f"( ) {number}" for number in range(1, len(ANSWERS) + 1))
    for number, question in enumerate(QUESTIONS.values(), start=1):
        lines += ["", f"{number:2}. {t(question)}", f"    {boxes}"]
    return "\n".join(lines) + "\n"


def answer_sheet() -> bytes:
    """An empty table to type paper questionnaires into, in the current language."""
    wording = {"member_id": t("Member id")} | {name: t(question) for name, question in QUESTIONS.items()}
    return csv_bytes(pd.DataFrame([wording]))


def files() -> dict[Path, bytes]:
    table = synthetic_survey(_SEED)
    wording = {"synthetic_id": "Synthetic respondent", "age": "Age", "gender": "Gender (1 female; 2 male)"} | QUESTIONS
    made = {SAMPLE: csv_bytes(pd.concat([pd.DataFrame([wording]), table]))}
    for code in _SHIPPED_LANGUAGES:
        with speaking(code):
            made[SAMPLE_DATA / f"questionnaire-{code}.txt"] = questionnaire().encode()
    return made


if __name__ == "__main__":
    for path, content in files().items():
        write_atomically(path, content)
