"""Reads the file that `replan --actuals` names. It shares the reading flags with today's export."""

import argparse

from flowbatch.cli.arguments import file_bytes, options_from, pairs_of
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.headers.headings import ROWS_SEARCHED
from flowbatch.files.reader.recorded_times import RECORDED_TIMES
from flowbatch.files.result import Result
from flowbatch.update.recorded_times import RecordedTimes, open_recorded_times, read_recorded_times


def recorded_times(arguments: argparse.Namespace, saved: Result) -> RecordedTimes:
    """Return the recorded times, or refuse them under the file's name."""
    try:
        table = _opened(arguments)
        options = options_from(arguments, Options())
        if arguments.orders:
            pairs = pairs_of("--column", arguments.column)
            options = options.but(columns={header: name for header, name in pairs if _maps(table, header, name)})
        found = read_recorded_times(saved, table, options)
    except Refusal as refusal:
        raise Refusal("In the recorded times:", *refusal.faults, questions=refusal.questions) from None
    return found._replace(notices=tuple(f"Recorded times: {notice}" for notice in found.notices))


def options_for_orders(arguments: argparse.Namespace, known: Options, schema: Schema, orders: Table) -> Options:
    """Return the `known` options with the flags laid over, less any `--column` for the recorded times."""
    options = options_from(arguments, known)
    if not arguments.actuals:
        return options
    table = _opened(arguments)
    pairs = pairs_of("--column", arguments.column)
    others = [pair for pair in pairs if _maps(table, *pair) and not _maps(orders, *pair, schema)]
    columns = dict(pair for pair in (*known.columns.items(), *pairs) if pair not in others)
    return options.but(columns=columns)


def _opened(arguments: argparse.Namespace) -> Table:
    """Open the file. `--sheet` is about today's export, if there is one."""
    sheet = None if arguments.orders else arguments.sheet
    return open_recorded_times(file_bytes(arguments.actuals), arguments.encoding, sheet)


def _maps(table: Table, header: str, name: str, schema: Schema = RECORDED_TIMES) -> bool:
    """Return whether the table has this header, and `name` is one of the schema's columns or none."""
    headers = {header_key(cell) for row in table.rows[:ROWS_SEARCHED] for cell in row}
    return header_key(header) in headers and (not name or name in schema)
