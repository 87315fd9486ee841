"""A workbook's cells as text."""

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats import open_source
from flowbatch.files.reader.sheets import choose_table


def read_workbook(data: bytes, sheet: str | None) -> Table:
    return choose_table(open_source(data), sheet)
