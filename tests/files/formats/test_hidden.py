"""A column that a file hides reaches no list, link or export, whatever the kind of file."""

import pytest

from benchmarks.workbooks import ods, wide, xlsb, xlsb_cell, xlsb_row
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import resolved
from tests.files.test_meanings import opened

ROWS = [("order", "Margin", "Customer", "quantity", "s1", "s2"), ("A", "secret", "Acme", "4", "1", "2")]


def page(head="", columns="", margin=""):
    """Return a web page whose second column's cells have the attributes `margin`."""
    rows = ("".join(f"<td {margin * (at == 1)}>{cell}</td>" for at, cell in enumerate(row)) for row in ROWS)
    return f"<html><head>{head}</head><table>{columns}<tr>{'<tr>'.join(rows)}</table></html>".encode()


def as_ods(rows=ROWS, hidden_row=None):
    columns = '<table:table-column/><table:table-column table:visibility="collapse"/>'
    body = ""
    for at, row in enumerate(rows):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>' for cell in row
        )
        visibility = "filter" if at == hidden_row else "visible"
        body += f'<table:table-row table:visibility="{visibility}">{"".join(cells)}</table:table-row>'
    return ods(columns + body, before='<table:table table:name="Empty"><table:table-column/></table:table>')


def as_xlsb():
    cells = b""
    for number, row in enumerate(ROWS):
        cells += xlsb_row(number) + b"".join(xlsb_cell(6, at, wide(cell)) for at, cell in enumerate(row))
    return xlsb(cells)


@pytest.mark.parametrize(
    ("make", "carried"),
    [
        (lambda: page(margin='style="DISPLAY: none"'), ["Customer"]),
        (lambda: page(margin="hidden"), ["Customer"]),
        (
            lambda: page("<style><!-- td {color: red} p, td.xl7 {display:none;} --></style>", margin='class="a xl7"'),
            ["Customer"],
        ),
        (lambda: page(columns="<col><col width=0 style='display:none'><col span=4>"), ["Customer"]),
        (lambda: page(columns="<colgroup></colgroup><colgroup style='visibility: collapse'></colgroup>"), ["Customer"]),
        (lambda: page("<style>@media screen {tr > td:nth-child(2) {display: none}}</style>"), []),
        (as_ods, ["Customer"]),
        (as_xlsb, []),
    ],
)
def test_a_hidden_column_is_not_carried_along(make, carried):
    reading = opened(make())
    assert [header for header, _ in reading.problem.items[0].extras] == carried
    assert "secret" not in resolved(reading).model_dump_json()


def test_hidden_text_within_a_cell_is_not_read():
    data = page().replace(b">4<", b"><span hidden><b>000</b>4</span>4<")
    assert opened(data).problem.items[0].quantity == 4


def test_a_filtered_row_of_an_ods_file_is_a_question():
    with pytest.raises(Refusal, match="hides or filters away row 3"):
        opened(as_ods([*ROWS, ("B", "", "", "5", "1", "2")], hidden_row=2))
