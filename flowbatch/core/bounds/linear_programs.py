"""Linear programs, solved by HiGHS. Few solves need that library, so it is loaded only then."""

from concurrent.futures import ThreadPoolExecutor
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

    # HiGHS fixes its number of threads once for each calling thread, and then fails any run that asks for another
    # number. In a fresh thread, neither our runs nor those of a program that uses flowbatch can fail the other's.
    with ThreadPoolExecutor(max_workers=1) as fresh:
        fresh.submit(program.run).result()
    return program.getModelStatus() == HighsModelStatus.kOptimal
