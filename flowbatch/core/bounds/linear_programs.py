"""Linear programs, for HiGHS. Few solves need it, so it is loaded only then."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from highspy import Highs


def new_program(**options: str) -> "Highs":
    """An empty one, whose solver is silent and keeps to one thread."""
    from highspy import Highs

    program = Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        program.setOptionValue(name, value)
    return program


def run_to_optimum(program: "Highs") -> bool:
    """False if it was interrupted, or failed."""
    from highspy import HighsModelStatus

    program.run()
    return program.getModelStatus() == HighsModelStatus.kOptimal
