import json

import pytest

from nearwatt.store.survey_samples import answer_sheet, files
from nearwatt.text.i18n import speaking
from tests.survey.surveys import analysed, as_csv, planted

TABLE_1 = {
    "Cost": (5.44, 0.53, 0.85),
    "Environmental friendliness": (5.29, 0.63, 0.77),
    "Technology awareness": (4.26, 0.92, 0.66),
    "Smart storability": (4.16, 0.99, 0.63),
    "Appearance": (3.80, 1.21, 0.63),
}


def test_the_synthetic_sample_resembles_the_paper(nearwatt):
    code, out, err = nearwatt("survey", "sample", "--clusters", 3, "--json")
    result = json.loads(out)
    assert (code, result["respondents"], len(result["loadings"])) == (0, 450, 20)
    assert sum(result["eigenvalues"]) == pytest.approx(20)
    assert {s["name"]: tuple(round(s[key], 2) for key in ("mean", "sd", "alpha")) for s in result["scales"]} == TABLE_1
    assert [cluster["share"] for cluster in result["clusters"]] == pytest.approx([0.38, 0.31, 0.31], abs=0.03)
    assert result["clusters"][0]["means"][3] == pytest.approx(4.88, abs=0.1)
    assert "synthetic" in err


def test_the_shipped_files_are_what_their_generator_writes():
    for path, content in files().items():
        assert path.read_bytes().splitlines() == content.splitlines(), path.name


def test_a_filled_in_german_answer_sheet_is_read():
    table = planted(60, points=6)[0]
    with speaking("de"):
        sheet = answer_sheet()
    rows = [
        [f"C{n}", *row[:4], "", *row[4:8], "", "", "", "", *row[8:], "", "", ""] for n, row in enumerate(table.values)
    ]
    analysis = analysed(sheet + as_csv(rows).replace(b",", b";"), clusters=1)
    assert (analysis.respondents, {scale.topic for scale in analysis.scales}) == (
        60,
        {"cost", "environment", "storage"},
    )


def test_flags_and_the_readable_report(nearwatt, tmp_path):
    path = tmp_path / "survey.csv"
    path.write_bytes(as_csv(planted(80)[0].assign(gender=[1, 2] * 40)))
    code, out, err = nearwatt("survey", path, "--exclude", "c*,a4", "--components", 2, "--clusters", 2)
    assert code == 0
    assert "80 of 80 respondents, 7 items" in out
    assert "gender (fact about the person)" in out
    assert "Scale b (reversed)" in out
    assert "Group 2:" in out
    assert "small sample" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nothing.csv"], "not found"),
        (["sample", "--components", "0"], "from 1 to 20"),
        (["sample", "--items", "x"], "no column"),
    ],
)
def test_bad_input_exits_with_2(nearwatt, words, cause):
    code, out, err = nearwatt("survey", *words, "--json")
    assert (code, out) == (2, "")
    assert cause in err
