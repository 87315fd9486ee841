"""Toy studies, and waiting for them."""

import time
from functools import partial

from flowbatch.core.study import Point, Study


def study_of(cases, **more):
    return Study(title="", question="", chart="line", measures={}, cases=cases, answer=str, **more)


def finished(sweep):
    assert sweep.done.wait(120)
    if sweep.error:
        raise sweep.error
    return sweep.points


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def cases_at(folder, count):
    """Each leaves a mark when it starts and ends. Those after the second hold on until "go" exists, or Stop."""

    def case(x, *, time_limit, seed, stop):
        (folder / f"started {x}").touch()
        while x > 1 and not (folder / "go").exists() and not stop.is_set():
            time.sleep(0.02)
        (folder / f"ended {x}").touch()
        return [Point("", x, x * x)]

    return [partial(case, x) for x in range(count)]
