import io
import struct
from datetime import date

import openpyxl
import pytest

from benchmarks.workbooks import ods, ods_row, unzipped, xls, xlsx, xml2003, zipped
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import open_table
from flowbatch.files.reader.formats import open_source
from flowbatch.files.reader.formats.calamine import VALUES_ONLY
from flowbatch.files.reader.formats.canvas import NO_RESULT
from flowbatch.files.reader.formats.display import cell_text
from flowbatch.files.reader.formats.format_codes import parse_format
from tests.files.formats.books import HEADER, NUMBERS, WORKBOOKS, cell, written


@pytest.mark.parametrize("kind", ["xlsx", "xls", "XML 2003"])
def test_every_format_gives_the_same_table(kind):
    table = open_table(WORKBOOKS[kind]())
    assert table.rows[0] == HEADER
    assert [row[:2] for row in table.rows[1:]] == [(f"Süd  {n}", text) for n, (*_, text) in enumerate(NUMBERS, 1)]
    assert [row[2:] for row in table.rows[1:5]] == [("304L", "#DIV/0!"), ("304L", "0"), ("304L", ""), ("", "")]
    assert (table.sheet, table.hidden, set(table.numbers)) == ("Orders", (5,), {"1.483 h", "1234.5", "1.25"})
    assert not [notice for notice in table.notices if notice.startswith(VALUES_ONLY)]


def strict():
    usual, names = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    return zipped({name: part.replace(usual, names) for name, part in unzipped(WORKBOOKS["xlsx"]()).items()})


@pytest.mark.parametrize(
    ("make", "long_time", "merged"),
    [(WORKBOOKS["xlsb"], "27:30:00", "304L"), (strict, "27:30:00", "304L"), (WORKBOOKS["ods"], "PT27H30M00S", "")],
    ids=["xlsb", "strict", "ods"],
)
def test_a_kind_whose_formats_cannot_be_seen_gives_its_values_and_says_so(make, long_time, merged):
    table = open_table(make())
    assert (table.sheet, table.rows[0]) == ("Orders", HEADER)
    assert [row[0] for row in table.rows[1:]] == [f"Süd  {n}" for n in range(1, len(NUMBERS) + 1)]
    values = ["42", "1.483", "480", "0.05", "2027-03-02", "2027-03-02", "2027-03-02 06:00:00", long_time, long_time]
    assert [row[1] for row in table.rows[1:10]] == values
    assert [row[2:] for row in table.rows[1:4]] == [("304L", "#DIV/0!"), (merged, "0"), (merged, "")]
    assert table.notices[0].startswith(VALUES_ONLY)
    assert ("Hidden" in table.notices[0]) == bool(merged)
    assert ("Merged" in table.notices[0]) == (not merged)


def test_an_east_asian_date_format_counts_and_a_false_extent_does_not():
    parts = unzipped(
        written(lambda book, sheet: sheet.write_row(1, 0, [46448] * 2, book.add_format({"num_format": 31})))
    )
    sheet = parts["xl/worksheets/sheet1.xml"]
    assert b'ref="A2:B2"' in sheet
    parts["xl/worksheets/sheet1.xml"] = sheet.replace(b'ref="A2:B2"', b'ref="A1"')
    assert open_table(zipped(parts)).rows == (("", ""), ("2027-03-02", "2027-03-02"))


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (123456, "0000", "123456"),
        (4.25, "0000", "4.25"),
        (42, '"L-"0000', "L-0042"),
        (1234, r"000\-000", "001-234"),
        (130, r"00\:00", "01:30"),
        (1234, "# ##0", "1234"),
        (1234, "#,##0", "1234"),
        (5, '0 "days"', "5 days"),
        (-1.5, r'0.0" h";[Red]\-0.0" h"', "-1.5 h"),
        (1.5, 'General" min"', "1.5 min"),
        (7.5, '_("$"* #,##0.00_);_("$"* (#,##0.00);_("$"* "-"??_);_(@_)', "7.5"),
        (7.5, '#,##0.00 "EUR"', "7.5"),
        (7.5, "[Blue]0.00_ ", "7.5"),
        (1.5e6, '0.0,,"M"', "1500000"),
        (1500, "0.00E+00", "1500"),
        (1.5, "# ?/?", "1.5"),
        (7, "@", "7"),
        (0.07, "0.0%", "7%"),
        (1, "h:mm", "24:00:00"),
        (0, "h:mm", "0:00:00"),
        (90.5 / 86400, "mm:ss.0", "0:01:30.500"),
        (1.25, 'd "d" hh:mm', "30:00:00"),
        (-0.25, "[h]:mm", "-6:00:00"),
        (46448.5, "h:mm AM/PM", "2027-03-02 12:00:00"),
        (46448, "[$-F800]dddd, mmmm dd, yyyy", "2027-03-02"),
        (46448.999999999, "m/d/yy h:mm", "2027-03-03 00:00:00"),
        (20270302, "dd.mm.yyyy", "20270302"),
    ],
)
def test_a_number_format_counts(value, code, text):
    assert cell_text(value, parse_format(code)) == text


def test_the_1904_date_system_moves_dates_but_not_durations():
    def fill(book, sheet):
        sheet.write(0, 0, date(2027, 3, 2), book.add_format({"num_format": 14}))
        sheet.write(0, 1, 1.25, book.add_format({"num_format": 20}))

    assert open_table(written(fill, date_1904=True)).rows == (("2027-03-02", "30:00:00"),)


def test_a_stored_zero_is_a_result_only_in_a_workbook_that_was_calculated():
    data = written(lambda _, sheet: sheet.write_row(0, 0, [0, "=A1+1"]))
    assert open_table(data).rows == (("0", NO_RESULT),)
    saved = {name: part.replace(b' fullCalcOnLoad="1"', b"") for name, part in unzipped(data).items()}
    assert open_table(zipped(saved)).rows == (("0", "0"),)


def test_a_formula_without_a_value_is_marked():
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, "=A1+1"])
    book.save(output)
    files = (
        output.getvalue(),
        xml2003(f'<Row>{cell(1)}<Cell ss:Formula="=1+1"/></Row>'),
    )
    assert {open_table(data).rows for data in files} == {(("1", NO_RESULT),)}


def test_a_validations_formula_belongs_to_no_cell():
    assert open_table(xlsx("<row><c><v>1</v></c></row>", "<extLst><f>A1</f></extLst>")).rows == (("1",),)


def test_merges_that_only_make_cells_larger_repeat_no_order_and_no_column():
    def fill(_, sheet):
        for row, (left, right) in enumerate(["ab", "cd"]):
            sheet.merge_range(2 * row, 0, 2 * row + 1, 1, left)
            sheet.merge_range(2 * row, 2, 2 * row + 1, 2, right)

    assert open_table(written(fill)).rows == (("a", "", "b"), ("", "", ""), ("c", "", "d"))


def test_hidden_sheets_come_last_and_are_loaded_only_when_asked_for():
    def fill(book, sheet):
        other = book.add_worksheet("Plan")
        other.write(0, 0, "x")
        other.activate()
        sheet.hide()
        sheet.write(1_000_000, 0, 1)

    source = open_source(written(fill))
    assert source.names == ("Plan", "Orders")
    assert source.table("Plan").sheets == ("Orders", "Plan")
    with pytest.raises(Refusal, match="Choose one of: Orders, Plan"):
        source.table("Other")


def test_an_ods_sheet_past_a_limit_spares_the_others_and_blank_padding_is_free():
    large = f'<table:table table:name="Log">{ods_row("1", down=3 * 10**5)}</table:table>'
    source = open_source(ods(ods_row("", 2) + ods_row("a", 2, 2) + ods_row("", 10**6, 16_384), before=large))
    assert source.table("Orders").rows == (("", ""), ("", ""), ("a", "a"), ("a", "a"))
    with pytest.raises(Refusal, match="too many rows"):
        source.table("Log")


def test_xml_2003_dates_gaps_comments_and_bare_ampersands():
    styles = "".join(
        f'<Style ss:ID="{code[0]}"><NumberFormat ss:Format="{code}"/></Style>'
        for code in ("Short Date", "General Date", "[h]:mm")
    )
    moments = (("2027-03-02T00:00:00.000", "S"), ("2027-03-02T00:00:00", "G"), ("1900-01-01T03:30:00.000", "["))
    first = cell("A & B", more='ss:MergeAcross="1"').replace("</Cell>", "<Comment><Data>x</Data></Comment></Cell>")
    cells = first + "".join(cell(iso, "DateTime", f'ss:StyleID="{style}"') for iso, style in moments)
    rows = open_table(b"\r\n" + xml2003(f'<Row ss:Index="2">{cells}</Row>', styles)).rows
    assert rows[1] == ("A & B", "", "2027-03-02", "2027-03-02 00:00:00", "27:30:00")


ENTITY = '<!DOCTYPE a [<!ENTITY b "c">]>'
ENCRYPTED = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"


def renamed_stream(name):
    data, spelt = bytearray(xls({(0, 0): 1})), (name + "\0").encode("utf-16-le")
    at = data.index("Workbook".encode("utf-16-le"))
    data[at : at + 66] = spelt.ljust(64, b"\0") + struct.pack("<H", len(spelt))
    return bytes(data)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"%PDF-1.7", "PDF"),
        (lambda: zipped({"orders.csv": "a,b"}), "Unpack it"),
        (lambda: renamed_stream("EncryptedPackage"), "password"),
        (lambda: renamed_stream("WordDocument"), "no workbook"),
        (lambda: xls({(0, 0): 1}).replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1), "password"),
        (lambda: zipped(unzipped(ods("")) | {"META-INF/manifest.xml": ENCRYPTED}), "password"),
        (lambda: b'<?xml version="1.0"?><orders/>', "no spreadsheet"),
        (lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><Workbook>&b;</Workbook>', "document type"),
        (lambda: xml2003(f"<Row>{cell(1)}</Row>")[:-30], "damaged"),
        (lambda: xlsx('<row r="2"/><row r="1"><c><v>1</v></c></row>'), "damaged"),
        (lambda: zipped(unzipped(xlsx("")) | {"xl/sharedStrings.xml": ENTITY + "<sst>&b;</sst>"}), "document type"),
        (lambda: b"<table><tr><td>1<td cla", "breaks off"),
        (lambda: b"<html><frameset></frameset></html>", "holds no table"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_fix(make, words):
    with pytest.raises(Refusal, match=words):
        open_table(make())
