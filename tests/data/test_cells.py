import io
import zipfile

import pytest
import xlsxwriter

from engine.core.decoding import decode
from engine.core.messages import InputError
from engine.readers import unpack
from engine.sheets.cells import Limits, read_sheets
from tests.data.layouts import workbook


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Zählpunkt Müller, Größe", encoding) for encoding in ("cp1252", "mac-roman", "cp850", "utf-16-be", "utf-32-le")]
    + [("Wartość zużycia, pobór", "cp1250"), ("Énergie consommée à l'heure", "cp1252")],
)
def test_encodings_without_a_mark(text, encoding):
    assert decode(text.encode(encoding)) == (text, encoding)


def test_one_windows_letter_does_not_spoil_a_utf8_file():
    assert decode("Müller, Größe, ".encode() + "Bär".encode("cp1252"))[0] == "Müller, Größe, Bär"


@pytest.mark.parametrize(
    "data",
    [
        b'Title\n\na; b\n1,5;"x;y"\n\n',
        b'sep=,\n\na,b\n"1,5",x;y\n',
        b"Title\r\r\n\r\r\na\tb\t\r\r\n1,5\tx;y\t\r\r\n",
        workbook(S=[["Title"], [], ["a", "b"], ["1,5", "x;y"]]),
        workbook(S=[[], [], ["a;b"], ['1,5;"x;y"']]),
    ],
    ids=range(5),
)
def test_cells_keep_their_line_numbers(data):
    assert read_sheets(data, "f")[0].rows(2) == [["a", "b"], ["1,5", "x;y"]]


@pytest.mark.parametrize(
    ("data", "limits", "cause"),
    [
        (b" \n\n", {}, "is empty"),
        (b"%PDF-1.7", {}, "PDF file"),
        (b"<html><table>", {}, "HTML"),
        (bytes(range(256)) * 4, {}, "neither text nor a workbook"),
        (workbook(S=[[1]])[:-200], {}, "damaged"),
        (b"\xd0\xcf\x11\xe0" + b"\0" * 600, {}, "damaged"),
        (b'a;b\n1;"2\n3;4\n5;6\n7;8\n', {}, "never closed.*line 2"),
        (b"a;b\n" * 10, {"file_bytes": 30}, "larger than"),
        (b"a;b\n" * 10, {"rows": 5}, "5 rows"),
        (b"a;b\n" * 10, {"cells": 15}, "15 cells"),
        (workbook(S=[[1]] * 10), {"rows": 5}, "5 rows"),
        (workbook(S=[[1]]), {"unpacked_bytes": 1000}, "unpacks to"),
    ],
    ids=range(12),
)
def test_refusals(data, limits, cause):
    with pytest.raises(InputError, match=cause):
        read_sheets(data, "f", Limits(**limits))


def test_a_far_corner_is_refused_if_filled_and_ignored_if_blank():
    def book(value):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer) as new:
            sheet = new.add_worksheet()
            sheet.write_row(0, 0, ["a", "b"])
            sheet.write(1_048_575, 3_000, value, new.add_format({"bold": True}))
        return buffer.getvalue()

    for blank in (None, " "):
        assert read_sheets(book(blank), "f")[0].rows() == [["a", "b"]]
    with pytest.raises(InputError, match="stray cells"):
        read_sheets(book("x"), "f")


def test_a_zip_gives_its_files_unless_it_swells_too_much():
    assert unpack(zipped(**{"b.csv": "2", "a.csv": "1", "__MACOSX/._a.csv": ""}), "z") == [
        ("a.csv", b"1"),
        ("b.csv", b"2"),
    ]
    with pytest.raises(InputError, match="unpacks to 60 MB"):
        unpack(zipped(a=bytes(60_000_000)), "z")
