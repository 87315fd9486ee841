import csv
import html
import io
import re

import openpyxl
import pytest

from flowbatch.charts.gantt import printed
from flowbatch.files import export
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import MODELS, open_table, read
from flowbatch.files.report import to_report
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from tests.support import CASES, csv_rows

SAMPLES = [(model, key) for model in MODELS for key in samples(model)]
ODD = CASES / "inputs" / "odd-names.csv"
NAMES = [row["lot"] for row in csv_rows(ODD)]
WRITERS = {"csv": lambda result: export.to_csv(export.sequence_rows(result)), "xlsx": export.to_workbook}


def solved(data, model="steel", **settings):
    return solve(read(Inputs(model=model, orders=open_table(data), settings=settings)))


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize(("model", "key"), SAMPLES)
def test_an_exported_sequence_gives_the_same_plan_again(model, key, form):
    inputs = samples(model)[key].inputs
    first = solve(read(inputs))
    again = solve(read(inputs.but(orders=open_table(WRITERS[form](first)))))
    assert (again.plan.sequence, again.plan.value) == (first.plan.sequence, first.plan.value)
    assert list(export.sequence_rows(again)) == list(export.sequence_rows(first))
    assert not [notice for notice in again.reading.notices if "Planned" in notice]


@pytest.mark.parametrize("form", WRITERS)
def test_odd_names_and_numbers_read_back_unchanged(form):
    first = solved(ODD.read_bytes().rstrip() + b"\n''=x,1,1.1250,0:01:10,0,0\n-7,1,1,1,0,0")
    again = solved(WRITERS[form](first), method="as-given")
    assert again.plan.sequence == first.plan.sequence
    assert (again.plan.value, {"'=x", "-7", *NAMES}) == (first.plan.value, set(again.plan.sequence))


def test_no_exported_text_is_a_formula():
    result = solved(ODD.read_bytes().replace(b"caster_removal", b"=note"))
    for rows in (export.sequence_rows(result), export.operation_rows(result)):
        cells = [cell for row in csv.reader(io.StringIO(export.to_csv(rows).decode("utf-8-sig"))) for cell in row]
        assert "'=1+1" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    book = openpyxl.load_workbook(io.BytesIO(export.to_workbook(result)))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert book.sheetnames == ["Summary", "Sequence", "Operations", "Settings"]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert set(NAMES) <= {cell.value for cell in cells}


def test_exports_are_in_wall_clock_time():
    result = solve(read(samples("steel")["week"].inputs))
    assert export.to_csv(export.operation_rows(result)).decode().splitlines()[1].split(",")[4] == "2027-03-01 06:00"


def test_the_report_needs_nothing_else_and_keeps_names_as_text():
    result = solved(ODD.read_bytes())
    page = to_report(result, *printed(result.plan, result.problem.items, result.clock), "<i>week</i>").decode()
    assert all(f"<td>{html.escape(name)}</td>" in page for name in NAMES)
    assert "<svg" in page
    assert not re.search(r"<script|<link|<img|<b>x|<i>|src=|href=", page)
