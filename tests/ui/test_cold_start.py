import json
import os
import subprocess
import sys
import threading

from numba.core import event

from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.registry import MODELS
from flowbatch.ui.background import jobs, solving
from flowbatch.ui.state.page_state import PageState
from tests.support import ROOT


def opening_sample(model):
    key, sample = next(iter(samples(model).items()))
    state = PageState(model, sample.inputs)
    state.load_sample(key)
    return state


def told(result):
    return [result.headline(), list(result.notices), repr(result.plan.decisions), result.plan.lower_bound]


def first_plans():
    """For a new process: what each page first says, and which kernels were compiled for that."""
    jobs.Job._search = lambda job: True
    with event.install_recorder("numba:compile") as compiled:
        found = {}
        for model in MODELS:
            state = opening_sample(model)
            job = solving._job_for(state, state.read(state.inputs))
            assert job.done.wait(120)
            found[model] = told(job.result)
    print(json.dumps([found, [each.data["dispatcher"].__name__ for _, each in compiled.buffer]]))


def test_each_page_opens_without_the_compiler_on_the_plan_that_machine_code_gives(tmp_path):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", f"import {__name__} as t; t.first_plans()"]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    found, compiled = json.loads(printed)
    assert compiled == []
    stop = threading.Event()
    stop.set()
    assert found == {model: told(solve(read(opening_sample(model).inputs), stop=stop)) for model in MODELS}
