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
