import pytest

from flowbatch.files.samples import samples
from flowbatch.ui import solving
from flowbatch.ui.desk import Desk


@pytest.fixture(autouse=True)
def no_earlier_visitor():
    solving._sample_jobs.clear()


def finished_job(stopped=False, **settings):
    desk = Desk("melt", samples("melt")["day"].inputs)
    desk.load_sample("day")
    desk.set(**settings)
    job = solving._job_for(desk, desk.read(desk.inputs))
    if stopped:
        job.stop()
    assert job.done.wait(120)
    return job


def test_an_untouched_sample_is_solved_once_for_all_visitors():
    first = finished_job()
    assert finished_job().result is first.result
    assert finished_job(cast_setup=50).result.plan.value > first.result.plan.value
    assert finished_job().result is first.result


def test_a_stopped_search_serves_no_one_else():
    assert finished_job(stopped=True).result is not finished_job().result
