"""Linear programs, solved by HiGHS. Few solves need that library, so it is loaded only then."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from highspy import Highs


def new_program(**options: str) -> "Highs":
    """Return an empty linear program, whose solver is silent and keeps to one thread. `options` are HiGHS's own."""
    from highspy import Highs

    program = Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        program.setOptionValue(name, value)
    return program


def run_to_optimum(program: "Highs") -> bool:
    """Solve the program, and return whether it reached the optimum rather than being interrupted or failing."""
    from highspy import HighsModelStatus

    program.run()
    return program.getModelStatus() == HighsModelStatus.kOptimal
