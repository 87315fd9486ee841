import pytest

from benchmarks.workbooks import mhtml
from flowbatch.files.read import open_table
from flowbatch.files.reader.formats import open_source, separated
from tests.files.formats.books import FRAMED, PAGE


def html(*rows):
    return "<table>" + "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in rows) + "</table>"


@pytest.mark.parametrize("data", [PAGE.encode(), PAGE.encode("utf-16"), mhtml(PAGE.encode())], ids=["8", "16", "MIME"])
def test_a_table_within_a_layout_table(data):
    table = open_source(data).table("Table 1")
    assert table.rows == (
        ("lot", "time", "time"),
        ("lot", "AOD (min)", "caster"),
        ("Süd 1", "62.54", ""),
        ("0042", "48", "5"),
    )
    assert (table.hidden, table.numbers) == ((4,), ("62.54",))


@pytest.mark.parametrize(
    ("shown", "noted", "text"),
    [
        ("1.250", "1250", "1250"),
        ("0042", "42", "0042"),
        ("1,5 h", "1.483", "1.483 h"),
        ("3:30", "1.1458333333333333", "27:30:00"),
        ("03/02/2027", "46448", "2027-03-02"),
        ("2 Mar", "46448", "2 Mar"),
        ("5%", "0.05", "5%"),
    ],
)
def test_the_number_that_excel_notes_beside_a_text(shown, noted, text):
    assert open_table(f'<table><td x:num="{noted}">{shown}</table>'.encode()).rows == ((text,),)


def test_the_pages_of_a_list_are_one_sheet_and_other_tables_are_not():
    header = ("b", "p1", "p2")
    tables = [html(["Page", "1"]), html(header, "123"), html(["Page", "2"]), html(header, "456"), html("789")]
    table = open_table("".join([*tables, html(("from", "to", "time"), "AB5")]).encode())
    assert table.rows == (header, tuple("123"), header, tuple("456"), tuple("789"))
    assert len(table.sheets) == 4
    assert "3 tables" in table.notices[0]


@pytest.mark.parametrize(
    "data",
    [
        ('<meta http-equiv=Content-Type content="text/html; charset=windows-1251">' + html("я")).encode("cp1251"),
        ("<meta charset=iso-8859-1>" + html("я")).encode(),
        mhtml(html("я").encode("koi8-r"), "koi8-r"),
    ],
    ids=["declared", "falsely declared", "by the part"],
)
def test_a_pages_character_set(data):
    table = open_table(data)
    assert (table.rows, table.notices, table.sheet) == ((("я",),), (), None)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Плавка сталь", "cp1251"), ("Příruba žlutá", "cp1250"), ("Crème brûlée", "cp1252"), ("冷轧卷一", "gb18030")],
)
def test_a_guessed_code_page_is_named_with_the_one_name_that_shows_it(name, encoding):
    data = ("lot,b\n" + "Order A1,2\n" * 20_000 + f"{name},1\n{name},2").encode(encoding)
    table = open_table(data)
    assert (table.encoding, table.rows[-1]) == (encoding, (name, "2"))
    assert encoding in table.notices[0]
    assert f'gives "{name}".' in table.notices[0]
    assert open_table(data, encoding=encoding).notices == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_notice(encoding):
    table = open_table("lot,b\nЖук,1".encode(encoding))  # noqa: RUF001
    assert (table.rows, table.notices) == ((("lot", "b"), ("Жук", "1")), ())


def test_a_framed_list_keeps_its_line_numbers():
    rows = open_table(FRAMED.replace("\n", "\r\n").encode()).rows
    assert {number: row for number, row in enumerate(rows, 1) if row} == {
        1: ("01.03.2027   Order list   1",),
        3: ("lot", "heats", "note"),
        5: ("A1", "5", '"5 in pipe'),
        6: ("A2", "4", "red|blue"),
        10: ("lot", "heats", "note"),
        12: ("B1", "6", ""),
        14: ("Printed by MEIER",),
    }


def test_a_text_formula_is_its_text_unless_it_was_guarded():
    assert open_table(b'="0042","=""007""",="a,b",="",\'="x"').rows == (("0042", "007", "a,b", "", '="x"'),)


@pytest.mark.parametrize("first", ["<5 t", "<lot>", "Plant: 1000"])
def test_text_that_begins_a_little_like_markup_is_text(first):
    assert open_table(f"{first},b\n1,2".encode()).rows == ((first, "b"), ("1", "2"))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_text_reads_the_same_wherever_it_is_cut_into_pieces(end, monkeypatch):
    text = end.join(["a,b", f'"two{end}lines",1', "", "x,2"])
    for letters in range(len(text) + 1):
        monkeypatch.setattr(separated, "_PIECE", letters)
        assert separated.read_separated(text).rows == (("a", "b"), (f"two{end}lines", "1"), (), ("x", "2")), letters
