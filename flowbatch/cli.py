"""The command line. Without a command, it starts the app."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TextIO, get_args

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files import export, scenario
from flowbatch.files.inputs import Form, Inputs, ModelName, Options
from flowbatch.files.read import enforce_size, open_table, read, validated
from flowbatch.files.reader.dates import moment
from flowbatch.files.reader.grade_times import GRADE
from flowbatch.files.reader.numbers import tidy
from flowbatch.files.report import to_report
from flowbatch.files.result import Result, solve
from flowbatch.files.samples import APP_FOLDER
from flowbatch.registry import DECLARED, SCHEMAS

_TYPES = {"count": int, "time": float, "seconds": float}
_ON_EVERY_COMMAND = ("time_limit", "seed")
_FORMATS = (".csv", ".xlsx", ".html", ".json")
_ROWS_PRINTED = 200


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as exit_:
        return int(exit_.code or 0)
    if arguments.command is None:
        return _serve(arguments.address, arguments.port)
    try:
        if arguments.out and arguments.out.suffix.lower() not in _FORMATS:
            raise Refusal(f"--out must end in one of {', '.join(_FORMATS)}.")
        result = _replay(arguments) if arguments.command == "run" else solve(read(_inputs(arguments)))
        if arguments.out:
            arguments.out.write_bytes(_written(result, arguments.out.suffix.lower(), arguments.file.name))
    except Refusal as refusal:
        lines = [str(refusal)]
        if any("map " in fault.message for fault in refusal.faults):
            lines.append('\nTo map a column, add --column "Your header=our_column".')
        _say(lines, sys.stderr)
        return 2
    except OSError as error:
        _say([f"{error.filename}: {error.strerror}. Check the path."], sys.stderr)
        return 2
    _say(export.json_pieces(result) if arguments.json else [_summary(result)], sys.stdout)
    return 0


@cache
def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "flowbatch", description="Best batch schedules. Without a command, starts the app."
    )
    parser.add_argument("--port", type=int, default=8501)
    parser.add_argument("--address", default="127.0.0.1")
    commands = parser.add_subparsers(dest="command")
    for name in (*DECLARED, "run"):
        command = commands.add_parser(name, help=SCHEMAS[name].page if name in SCHEMAS else "Open a scenario file")
        command.add_argument("file", type=Path)
        if name in DECLARED:
            _add_settings(command, name)
            _add_reading(command, name)
        command.add_argument("--time-limit", type=float, help="seconds of search (5)")
        command.add_argument("--seed", type=int, help="for the search's random choices (0)")
        command.add_argument("--start", help='when the plan starts, as in "2027-03-01 06:00"')
        command.add_argument("--json", action="store_true", help="print the whole plan as JSON")
        command.add_argument(
            "--out", type=Path, help="write a .csv sequence, .xlsx workbook, .html report or .json scenario"
        )
    return parser


def _add_settings(command: argparse.ArgumentParser, model: ModelName) -> None:
    noun = SCHEMAS[model].noun
    for name, declared in DECLARED[model].settings.items():
        setting, required = declared.setting, declared.field.is_required()
        if name in _ON_EVERY_COMMAND or setting.kind == "sizes":
            continue
        if setting.kind == "switch":
            command.add_argument(declared.flag, action="store_true", default=None, help=setting.label)
        elif setting.kind == "pins":
            help = f"hold a {noun} at a position"
            command.add_argument("--pin", action="append", metavar=f"{noun.upper()}=POSITION", help=help)
        else:
            default = "" if required or declared.field.default is None else f" ({declared.field.default})"
            kind, choices = _TYPES.get(setting.kind, str), list(setting.choices) or None
            command.add_argument(
                declared.flag, type=kind, choices=choices, required=required, help=setting.label + default
            )
    for side in DECLARED[model].tables:
        columns = ",".join(field.name for field in side.schema.fields)
        help = f"{columns} or a square matrix" if side.square else columns
        command.add_argument(f"--{side.name}", type=Path, metavar="FILE", help=help)


def _add_reading(command: argparse.ArgumentParser, model: ModelName) -> None:
    group = command.add_argument_group("reading the file")
    group.add_argument("--time-unit", choices=list(SECONDS), default="minutes", help="of bare numbers (minutes)")
    group.add_argument("--encoding", help="such as cp1250, if the guess is wrong")
    group.add_argument("--sheet", help="of a workbook")
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark in numbers like 1,250")
    group.add_argument("--date-order", choices=["dmy", "mdy", "ymd"], help="of dates like 03/04/2027")
    group.add_argument("--repeats", choices=["number", "drop"], help="what to do with repeated names")
    group.add_argument("--column", action="append", metavar="HEADER=COLUMN", help="map a header to one of our columns")
    group.add_argument("--read", action="append", metavar="HEADER=FORM", help=f"one of {', '.join(get_args(Form))}")
    group.add_argument("--hidden", choices=["skip", "keep"], help="rows that a workbook hides (keep)")
    group.add_argument("--keep-row", type=int, action="append", metavar="ROW", help="plan a row that was skipped")
    fields = SCHEMAS[model].fields
    if any(field.meaning == "weight" for field in fields):
        group.add_argument("--priority", choices=["1-first", "1-last"], help="where 1 ranks in urgency (1-last)")
    if any(field.by_mass for field in fields):
        group.add_argument("--heat-size", type=float, metavar="TONNES", help="turns tonnes into heats, rounding up")
    if GRADE in SCHEMAS[model]:
        group.add_argument("--grade-times", type=Path, metavar="FILE", help="times by grade, for orders without any")


def _bytes(path: Path) -> bytes:
    enforce_size(path.stat().st_size)
    return path.read_bytes()


def _pairs(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    if bad := [text for text in texts or () if "=" not in text]:
        raise Refusal(f'{flag} "{bad[0]}" needs an equals sign. See --help.')
    return [(left.strip(), right.strip()) for left, _, right in (text.rpartition("=") for text in texts or ())]


def _clock(arguments: argparse.Namespace, clock: Clock) -> Clock:
    if arguments.start is None:
        return clock
    start = moment(tidy(arguments.start), "dmy")
    if start is None or start != moment(tidy(arguments.start), "mdy"):
        raise Refusal(f'--start "{arguments.start}" is not a clear date. Write it as "2027-03-01 06:00".')
    return clock.but(start=start.at)


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _inputs(arguments: argparse.Namespace) -> Inputs:
    data = _bytes(arguments.file)
    if scenario.is_scenario(data):
        raise Refusal("This looks like a scenario file. Open it with: flowbatch run FILE")
    settings = _given(arguments, *DECLARED[arguments.command].settings)
    if pins := _pairs("--pin", getattr(arguments, "pin", None)):
        settings["pins"] = [{"lot": lot, "position": position} for lot, position in pins]
    tables = _given(arguments, *(side.name for side in DECLARED[arguments.command].tables))
    options = _given(arguments, "decimal", "date_order", "repeats", "hidden", "keep_row", "priority", "heat_size")
    options |= {"columns": dict(_pairs("--column", arguments.column)), "read": dict(_pairs("--read", arguments.read))}
    options |= {name: open_table(_bytes(path)) for name, path in _given(arguments, "grade_times").items()}
    return Inputs(
        model=arguments.command,
        orders=open_table(data, encoding=arguments.encoding, sheet=arguments.sheet),
        clock=_clock(arguments, Clock(unit=arguments.time_unit)),
        options=validated(Options, options),
        settings=settings,
        tables={name: open_table(_bytes(path), encoding=arguments.encoding) for name, path in tables.items()},
    )


def _replay(arguments: argparse.Namespace) -> Result:
    """The saved plan. The search runs again only to prove how good it is."""
    saved = scenario.from_scenario(_bytes(arguments.file))
    inputs = saved.opened().inputs
    settings = inputs.settings | _given(arguments, *_ON_EVERY_COMMAND)
    reading = read(inputs.but(settings=settings, clock=_clock(arguments, inputs.clock)))
    return solve(reading, hint=saved.decisions).with_decisions(saved.decisions)


def _written(result: Result, suffix: str, name: str) -> bytes:
    if suffix == ".html":
        from flowbatch.charts.gantt import printed  # Altair takes a second to load

        return to_report(result, *printed(result.plan, result.problem.items, result.clock), name)
    if suffix == ".json":
        return scenario.to_scenario(result, name)
    return export.to_workbook(result) if suffix == ".xlsx" else export.to_csv(export.sequence_rows(result))


def _summary(result: Result) -> str:
    clock, plan = result.clock, result.plan
    lines = [
        result.headline(),
        "",
        f"{plan.objective}: {plan.value:.12g} ({plan.status}, lower bound {plan.lower_bound:.12g}; "
        f"times in {clock.unit})",
    ]
    lines += [f"{figure.label}: {clock.show(figure.value, figure.sort)}" for figure in result.figures]
    columns = [[c.title, *(clock.show(value, c.sort) for value in c.values[:_ROWS_PRINTED])] for c in result.listing]
    padded = [[cell.ljust(width) for cell in column] for column in columns for width in [max(map(len, column))]]
    lines += ["", *("  ".join(row).rstrip() for row in zip(*padded, strict=True))]
    if (rest := len(plan.finish) - _ROWS_PRINTED) > 0:
        lines.append(f"... and {rest:,} more: use --out or --json.")
    if result.notices:
        lines += ["", *(f"Note: {notice}" for notice in result.notices)]
    return "\n".join(lines)


def _say(pieces: Iterable[str], stream: TextIO) -> None:
    """A name can hold terminal escapes, or letters that the console cannot show."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        for text in pieces:
            stream.write(text.replace("\x1b", "\\x1b").encode(encoding, "backslashreplace").decode(encoding))
        print(file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _serve(address: str, port: int) -> int:
    command = [sys.executable, "-m", "streamlit", "run", str(APP_FOLDER / "app.py")]
    command += [f"--server.address={address}", f"--server.port={port}"]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that a signal to us reaches the server
    return subprocess.call(command)
