from concurrent.futures import ThreadPoolExecutor

import pytest

from flowbatch.core.bounds.linear_programs import new_program, run_to_optimum


def small_program(threads):
    program = new_program()
    program.setOptionValue("threads", threads)
    program.addConstr(program.addVariable(0, 4) >= 1)
    return program


def ours():
    return run_to_optimum(small_program(threads=1))


def callers():
    program = small_program(threads=2)
    program.run()
    return program.getModelStatus().name == "kOptimal"


@pytest.mark.parametrize("turns", [(callers, ours), (ours, callers)])
def test_a_caller_may_run_highs_with_two_threads_before_or_after_us(turns):
    with ThreadPoolExecutor(max_workers=1) as caller:
        assert [caller.submit(turn).result() for turn in turns] == [True, True]
