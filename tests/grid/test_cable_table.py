import pytest

from engine.core.messages import InputError
from engine.grid.cable_table import is_cable_table, read_cables
from nearwatt.store.samples import load_sample

CLEAN = (
    "from,to,length_m,r_ohm_per_km,x_ohm_per_km,max_a\ntransformer,K1,1200,0.208,0.08,270\nK1,C4,20.5,0.642,0.083,142\n"
)


def cables(text, encoding="utf-8"):
    return read_cables(text.encode(encoding), "cables.csv", load_sample("village")).cables


def test_the_plain_table():
    first, second = cables(CLEAN)
    assert (first.start, first.end, first.length_m) == ("transformer", "K1", 1200)
    assert (second.end, second.length_m, second.r_ohm_per_km, second.max_a) == ("C4", 20.5, 0.642, 142)


@pytest.mark.parametrize(
    "text",
    [
        "Ortsnetz\n\nVon;Nach;Länge [km];Kabeltyp\n"
        "Trafo;K1;1,2;NAYY 4x150\nk1;Bäckerei;0,0205;NAYY 4 x 50 SE\nSumme;;1,2205;\n",
        "To\tFrom\tLength\tCross-section\nK1\tTransformer\t1.2 km\t150\nc4\tK1\t20.5 m\t50 mm²\n",
        "from,to,length,type\n,,[km],\ntransformer,K1,1.2,150\nK1,C4,0.0205,50\n",
    ],
    ids=["German", "units in cells", "units in a row"],
)
def test_as_people_keep_it(text):
    assert is_cable_table(text.encode("cp1252"), "cables.csv")
    assert cables(text, "cp1252") == cables(CLEAN)


def test_other_types_come_near_the_standard_resistances():
    """IEC 60228 allows at most 0.320 Ω/km for 95 mm² of aluminium, and 0.524 for 35 mm² of copper."""
    aluminium, copper = cables("from,to,length,type\ntrafo,A,1,NAYY 4x95\nA,B,1,NYY-J 4x35\n")
    assert (aluminium.r_ohm_per_km, copper.r_ohm_per_km) == pytest.approx((0.320, 0.524), rel=0.03)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("trafo,A,far,", "Line 2: “far” is no number"),
        ("trafo,A,,", "Line 2: length_m"),
        ("trafo,A,-3,", "Line 2: length_m"),
        ("trafo,,3,", "Line 2: to"),
        ("trafo,A,3,thick", "“thick” is not known"),
        ("", "must list 1 to"),
    ],
)
def test_bad_rows_are_named(rows, words):
    with pytest.raises(InputError, match=words):
        cables(f"from,to,length,type\n{rows}\n")


def test_distances_are_no_cables():
    assert not is_cable_table("von;nach;Leitungslänge\nC1;P1;80\n".encode(), "distances.csv")


def typed(text):
    found = read_cables(f"from;to;length;type\ntrafo;A;1;{text}\n".encode(), "cables.csv", load_sample("village"))
    (cable,) = found.cables
    return (cable.r_ohm_per_km, cable.x_ohm_per_km, cable.max_a), " ".join(map(str, found.notes))


@pytest.mark.parametrize(
    "text", ["2x NAYY 4x150", "2×NAYY-J 4×150 SE", "NAYY 2x4x150", "2 x (NAYY 4x150)", "E-AY2Y 4x150 mm² (2x)"]
)
def test_two_cables_side_by_side(text):
    assert typed(text) == (pytest.approx((0.208 / 2, 0.08 / 2, 2 * 270)), "")


def test_overhead_lines_have_pandapowers_values():
    assert typed("94-AL1/15-ST1A 0.4") == ((0.306, 0.29, 350), "")
    assert typed("48-AL1/8-ST1A 0.4") == ((0.5939, 0.3, 210), "")


@pytest.mark.parametrize(
    ("texts", "iec_60228_ohm_per_km"),
    [
        (["NYY 4x35", "NYM-J 5x35", "E-Y2Y 4x35", "N2XH 4x35", "NYCWY 3x35/16", "NKBA 4x35", "4x35 Cu"], 0.524),
        (["NAYY 4x95", "NA2XY 4x1x95", "E-XAY2Y 4x95", "NFA2X 4x95", "NAYCWY 3x95 SM/50 0,6/1 kV", "Alu 95"], 0.320),
    ],
)
def test_the_type_tells_the_metal(texts, iec_60228_ohm_per_km):
    for text in texts:
        values, notes = typed(text)
        assert (values[0], notes) == (pytest.approx(iec_60228_ohm_per_km, rel=0.03), ""), text


@pytest.mark.parametrize(
    "text",
    ["Freileitung 70", "70-AL1/11-ST1A", "Al/St 50/8", "XQZ 4x150", "NAYY 4x151", "NYY 4x35 Al", "NAYY", "2x150"],
)
def test_an_unknown_type_is_named_and_never_guessed(text):
    with pytest.raises(InputError, match=f"Line 2: The cable type “{text}” is not known"):
        typed(text)


def test_what_is_assumed_is_noted():
    assert "name no metal" in typed("150")[1]
    table = "from,to,length,type,r,max_a\ntrafo,A,1,Freileitung 70,0.44,270\nA,B,1,2x NAYY 4x150,0.2,270\n"
    found = read_cables(table.encode(), "cables.csv", load_sample("village"))
    assert [str(note)[:22] for note in found.notes] == ["Lines 2 have an unknow", "Lines 3 have cables si"]
    assert found.cables[1].max_a == 540


def test_metal_size_and_number_may_have_columns_of_their_own():
    (cable,) = cables("Von;Nach;Länge;Material;Querschnitt;Anzahl parallel\nTrafo;A;1;Cu;35;2\n")
    assert cable.r_ohm_per_km == pytest.approx(0.524 / 2, rel=0.03)
    assert cables("from,to,length,type,cross-section\ntrafo,A,1,NAYY 4x150,150\n")[0].max_a == 270
    with pytest.raises(InputError, match="side by side must be 1 to"):
        cables("from,to,length,type,parallel\ntrafo,A,1,NAYY 4x150,0\n")
