"""Every export of the same answers gives the same numbers."""

import io
import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine.core.messages import InputError
from engine.survey import read_answers
from engine.survey.labels import label_position, means_no_answer, number_in
from tests.survey.surveys import analysed, answers_of, as_csv, items_of, numbers_of, planted, said

TABLE, _ = planted(60)
ROWS = TABLE.to_numpy().tolist()
ENGLISH = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]
GERMAN = [
    "Stimme überhaupt nicht zu",
    "Stimme eher nicht zu",
    "teils/teils",
    "Stimme eher zu",
    "Stimme voll und ganz zu",
]


def worded(row, labels):
    return [labels[answer - 1] for answer in row]


def qualtrics(labels=(1, 2, 3, 4, 5)):
    names = ["StartDate", "Status", "Progress", "Duration (in seconds)", "ResponseId", "Q1", "Q2"]
    names += [f"Q3_{n}" for n in range(1, 13)] + ["Q4_Click Count", "Q5"]
    texts = ["Start Date", "Response Type", "Progress", "Duration (in seconds)", "Response ID", "What is your gender?"]
    texts += ["What is the highest level of education you have completed?"]
    texts += [f"How far do you agree? - Statement {name}" for name in TABLE] + ["Timing - Click Count", "Comments"]
    head = [names, texts, [json.dumps({"ImportId": name}) for name in names]]
    body = [
        [
            f"2026-03-01 10:{n:02}:00",
            "IP Address",
            100,
            90 + n,
            f"R_{n}x",
            1 + n % 3,
            1 + n % 5,
            *worded(row, labels),
            1 + n % 5,
            "Fine,\nthanks" * (n % 7 == 0),
        ]
        for n, row in enumerate(ROWS)
    ]
    return as_csv([*head, [body[0][0], "Survey Preview", *body[0][2:]], *body])


def google_forms():
    head = ["Zeitstempel", "Wie alt sind Sie?", "Wie viele Personen leben in Ihrem Haushalt?"]
    head += [f"Wie sehen Sie das? [Aussage {name}]" for name in TABLE] + ["Möchten Sie noch etwas sagen?"]
    ages = ["unter 30", "30-49", "50 oder älter"]
    body = [
        [f"01.03.2026 10:{n:02}:00", ages[n % 3], 1 + n % 5, *worded(r, GERMAN), f"Text {n}"]
        for n, r in enumerate(ROWS)
    ]
    return as_csv([head, *body], ";", "cp1252")


def limesurvey(labels):
    head = ["id", "submitdate", "lastpage", "startlanguage", "seed", *(f"G01Q01[SQ{n:03}]" for n in range(1, 13))]
    body = [[n, "1980-01-01 00:00:00", 1 + n % 5, "de", 9000 + n, *worded(row, labels)] for n, row in enumerate(ROWS)]
    return as_csv([head, *body], encoding="utf-8-sig")


def sosci():
    names = ["CASE", "SERIAL", "QUESTNNR", "SD01", *(f"EE01_{n:02}" for n in range(1, 13)), "TIME001", "LASTPAGE"]
    texts = ["Interview-Nummer (fortlaufend)", "Seriennummer", "Fragebogen", "Formale Bildung"]
    texts += [f"Einstellung: Aussage {name}" for name in TABLE] + ["Verweildauer Seite 1", "Letzte Seite"]
    body = [[100 + n, "", "base", 1 + n % 5, *row, 1 + n % 5, 1 + n % 5] for n, row in enumerate(ROWS)]
    return as_csv([names, texts, *body], "\t", "utf-16")


def workbook():
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        pd.DataFrame({"item": TABLE.columns, "text": "Statement"}).to_excel(book, sheet_name="Codes", index=False)
        TABLE.to_excel(book, sheet_name="Answers", startrow=3, startcol=1)
        book.sheets["Answers"].write(0, 0, "Our survey")
    return stream.getvalue()


EXPORTS = {
    "qualtrics values": qualtrics,
    "qualtrics labels": lambda: qualtrics(ENGLISH),
    "qualtrics labelled ends": lambda: qualtrics(["Not at all likely", 2, 3, 4, "Extremely likely"]),
    "google forms": google_forms,
    "limesurvey codes": lambda: limesurvey([f"AO0{n}" for n in range(1, 6)]),
    "limesurvey labels": lambda: limesurvey(["1 - gar nicht", "2", "3", "4", "5 - sehr"]),
    "sosci": sosci,
    "workbook": workbook,
    "no header": lambda: as_csv(ROWS),
    "r row names": lambda: as_csv([list(TABLE), *([f"r{n}", *row] for n, row in enumerate(ROWS))], "\t"),
    "decimal comma": lambda: TABLE.astype(float).to_csv(sep=";", decimal=",").encode(),
    "means below": lambda: as_csv([["id", *TABLE], *([n, *r] for n, r in enumerate(ROWS)), ["Mean", *TABLE.mean()]]),
    "block headings": lambda: as_csv([["A", "", "", "", "B", "", "", "", "C", "", "", "end"], list(TABLE), *ROWS]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_plain_answers(export):
    np.testing.assert_array_equal(numbers_of(EXPORTS[export]()), TABLE)


def test_names_stay_with_their_columns():
    assert list(items_of(EXPORTS["r row names"]())) == list(items_of(EXPORTS["block headings"]())) == list(TABLE)
    assert items_of(qualtrics())["Q3_2"].column.question == "How far do you agree? - Statement a2"


def spss(tmp_path, labels, table=TABLE):
    table = table.assign(F9=1 + np.arange(len(table)) % 5, remark="none").astype(dict.fromkeys(TABLE, float))
    value_labels = dict.fromkeys(TABLE, labels) | {"F9": dict(enumerate(["flat", "house", "farm", "hut", "boat"], 1))}
    path = tmp_path / "survey.sav"
    pyreadstat.write_sav(table, str(path), variable_value_labels=value_labels, missing_ranges={"a1": [7]})
    return path.read_bytes()


def test_spss_labels_and_declared_missing_values(tmp_path):
    table, expected = TABLE.clip(lower=2), TABLE.clip(lower=2).astype(float)
    table.loc[0, "a1"], table.loc[1, "a2"] = 7, 6
    expected.loc[0, "a1"] = expected.loc[1, "a2"] = np.nan
    data = spss(tmp_path, dict(enumerate([*GERMAN, "weiß nicht"], 1)), table)
    np.testing.assert_array_equal(numbers_of(data), expected)
    assert {(item.low, item.high) for item in items_of(data).values()} == {(1, 5)}  # though nobody chose 1


def test_spss_codes_that_run_backwards_are_kept_and_can_be_reversed(tmp_path):
    data = spss(tmp_path, dict(enumerate(ENGLISH[::-1], 1)))
    assert "a low number means agreement" in said(analysed(data, clusters=1))
    np.testing.assert_array_equal(numbers_of(data, label_orders=(tuple(ENGLISH),)), 6 - TABLE)


@pytest.mark.parametrize(
    "labels",
    [
        "Strongly disagree|Disagree|Somewhat disagree|Neutral|Somewhat agree|Agree|Strongly agree",
        "Disagree strongly|Disagree a little|Neither agree nor disagree|Agree a little|Agree strongly",
        "Not at all important|Slightly important|Moderately important|Very important|Extremely important",
        "Very inaccurate|Moderately inaccurate|Slightly inaccurate|Slightly accurate|Moderately accurate|Very accurate",
        "Very dissatisfied|Dissatisfied|Satisfied|Very satisfied",
        "Not at all|A little|Somewhat|Quite a bit|Very much",
        "Never|Rarely|Sometimes|Often|Always",
        "Definitely not|Probably not|Might or might not|Probably yes|Definitely yes",
        "Poor|Fair|Good|Very good|Excellent",
        "trifft gar nicht zu|trifft eher nicht zu|trifft teilweise zu|trifft eher zu|trifft völlig zu",
        "trifft nicht zu|trifft wenig zu|teils-teils|trifft ziemlich zu|trifft zu",
        "völlig unwichtig|unwichtig|eher unwichtig|eher wichtig|wichtig|sehr wichtig",
        "gar nicht wichtig|weniger wichtig|wichtig|sehr wichtig|äußerst wichtig",
        "lehne stark ab|lehne ab|weder noch|stimme zu|stimme stark zu",
        "stimme ueberhaupt nicht zu|stimme nicht zu|stimme zu|stimme voellig zu",
        "nicht|wenig|mittelmäßig|ziemlich|sehr",
        "nie|selten|gelegentlich|oft|immer",
        "nein|eher nein|vielleicht|eher ja|ja",
        "auf keinen Fall|eher nicht|vielleicht|eher schon|auf jeden Fall",
        "--|-|o|+|++",
        "--|-|0|+|++",
    ],
)
def test_labels_are_put_in_order(labels):
    labels = labels.split("|")
    table, _ = planted(80, points=len(labels))
    np.testing.assert_array_equal(numbers_of(table.map(lambda answer: labels[answer - 1])), table)


def test_a_label_that_nobody_chose_keeps_its_place():
    table = TABLE.clip(lower=2)
    np.testing.assert_array_equal(numbers_of(table.map(lambda answer: ENGLISH[answer - 1])), table)


def test_five_and_seven_points_in_one_file_stay_apart():
    seven, _ = planted(60, points=7)
    labels = [*ENGLISH[:2], "Somewhat disagree", ENGLISH[2], "Somewhat agree", *ENGLISH[3:]]
    table = TABLE.map(lambda a: ENGLISH[a - 1]).join(seven.map(lambda a: labels[a - 1]).add_prefix("n"))
    np.testing.assert_array_equal(numbers_of(table), np.hstack([TABLE, seven]))


def test_unknown_labels_wait_for_their_order():
    labels = ("frost", "chill", "mild", "warm", "heat")
    table = TABLE.map(lambda answer: labels[answer - 1])
    with pytest.raises(InputError, match="order of these labels is not known"):
        analysed(table)
    np.testing.assert_array_equal(numbers_of(table, label_orders=(labels,)), TABLE)


def test_single_answers():
    assert [number_in(a) for a in ("4.0E+00", "4,0", "−2", "4 = gut", "gut (4)", "A4")] == [4, 4, -2, 4, 4, 4]
    assert [number_in(a) for a in ("30-49", "2026-03-01", "10:15", "R_4")] == [None] * 4
    assert all(map(means_no_answer, ("", "NA", "n/a", ".", "Weiß nicht", "keine Angabe", "Don’t know", "9 = k. A.")))
    assert not any(map(means_no_answer, ("0", "nie", "trifft nicht zu", "Neutral")))
    assert [label_position(a) for a in ("female", "I do not own a roof of my own")] == [None, None]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "is empty"), (b"a,b,c\n", "holds no answers"), (b"$FL2 broken", "damaged SPSS"), (b"%PDF-1.7", "PDF")],
)
def test_files_without_answers(data, cause):
    with pytest.raises(InputError, match=cause):
        read_answers(data, "survey.csv")


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="250,000 rows"):
        answers_of(b"a,b,c\n" + b"1,2,3\n" * 260_000)
