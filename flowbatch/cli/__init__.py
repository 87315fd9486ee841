"""The command line. Without a command, it starts the app."""

import runpy
import sys
from collections.abc import Sequence

from pydantic_core import PydanticSerializationError

from flowbatch.cli.flags import COMMANDS, parser
from flowbatch.cli.printing import goal_hint, say, say_as_it_is, summary
from flowbatch.cli.replanning import replan
from flowbatch.cli.solving import replay, solve_file
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import legible
from flowbatch.files import export, scenario
from flowbatch.files.report import to_report
from flowbatch.files.result import Result
from flowbatch.files.samples import APP_FOLDER
from flowbatch.registry import DECLARED

_FORMATS = (".csv", ".xlsx", ".html", ".json")


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    try:
        arguments = parser(frozenset(COMMANDS.keys() & words)).parse_args(words)
    except SystemExit as exit_:
        return int(exit_.code or 0)
    if arguments.command is None:
        return _serve(arguments.address, arguments.port)
    try:
        if arguments.out and arguments.out.suffix.lower() not in _FORMATS:
            raise Refusal(f"--out must end in one of {', '.join(_FORMATS)}.")
        result = {"run": replay, "replan": replan}.get(arguments.command, solve_file)(arguments)
        if arguments.out:
            arguments.out.write_bytes(_written(result, arguments.out.suffix.lower(), legible(arguments.file.name)))
    except Refusal as refusal:
        lines = [str(refusal)]
        if any("map " in fault.message for fault in refusal.faults):
            lines.append('\nTo map a column, add --column "Your header=our_column".')
        say(lines, sys.stderr)
        return 2
    except OSError as error:
        say([f"{error.filename}: {error.strerror}. Check the path."], sys.stderr)
        return 2
    if arguments.json:
        say_as_it_is(export.json_pieces(result), sys.stdout)
    else:
        say([summary(result), goal_hint(result) if arguments.command in DECLARED else ""], sys.stdout)
    return 0


def _written(result: Result, suffix: str, name: str) -> bytes:
    if suffix == ".html":
        from flowbatch.charts.gantt import printed  # Altair takes a second to load

        return to_report(result, *printed(result.plan, result.problem.items, result.clock), name)
    if suffix == ".json":
        try:
            return scenario.to_scenario(result, name)
        except PydanticSerializationError:  # some encodings can spell half a surrogate pair, which UTF-8 cannot
            raise Refusal("The file has a broken character, which a scenario cannot hold. Check --encoding.") from None
    if suffix == ".csv":
        return export.to_csv(export.sequence_rows(result))
    if left_out := export.left_out_of_workbook(result):
        say([f"Note: {left_out}"], sys.stderr)
    return export.to_workbook(result, name)


def _serve(address: str, port: int) -> int:
    """In this process, which has loaded the models already. That spares the first page a second."""
    sys.argv = ["streamlit", "run", str(APP_FOLDER / "app.py"), f"--server.address={address}", f"--server.port={port}"]
    runpy.run_module("streamlit", run_name="__main__")
    return 0
