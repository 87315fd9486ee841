import threading

import pytest
from distributed import Client, LocalCluster

from flowbatch.core.execution.pool import Pool, Workers, sweep_workers
from flowbatch.core.studies.sweep import Sweep
from flowbatch.files.read import MODELS, read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from tests.core.sweeps import cases_at, finished, study_of, wait_until


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


@pytest.fixture
def on_dask(cluster, monkeypatch):
    monkeypatch.setenv("FLOWBATCH_DASK_SCHEDULER", cluster.scheduler_address)
    workers = sweep_workers()
    yield workers
    workers.executor.shutdown()


@pytest.fixture(params=["threads", pytest.param("dask", marks=pytest.mark.slow)])
def workers(request):
    return request.getfixturevalue("on_dask") if request.param == "dask" else Workers(Pool(2), 2)


def test_stop_keeps_the_points_so_far_and_reaches_the_running_cases(workers, tmp_path):
    sweep = Sweep(study_of(cases_at(tmp_path, 8)), workers, time_limit=1)
    wait_until(lambda: (tmp_path / "started 2").exists() and sweep.fraction == 0.25)
    sweep.stop()
    assert [point.x for point in finished(sweep)] == [0, 1]
    wait_until((tmp_path / "ended 2").exists)
    assert not (tmp_path / "started 7").exists()


def test_a_sweep_ends_at_the_first_case_that_is_enough(workers, tmp_path):
    (tmp_path / "go").touch()
    study = study_of(cases_at(tmp_path, 30), enough=lambda points: points[-1].value >= 9)
    assert [point.x for point in finished(Sweep(study, workers, time_limit=1))] == [0, 1, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_cluster_gives_the_same_points(on_dask, model):
    inputs = next(iter(samples(model).values())).inputs
    easy = {name: value for name, value in inputs.settings.items() if name not in ("wait_limit", "split")}
    result = solve(read(inputs.but(settings=easy | {"time_limit": 0})))
    # With no time to search, each point is a first plan, which is the same however busy the machine is.
    for study in MODELS[model].studies(result.problem, result.plan, result.clock)[:2]:
        here, there = (finished(Sweep(study, where, time_limit=0)) for where in (Workers(Pool(2), 2), on_dask))
        assert here == there != []


@pytest.mark.slow
def test_a_sweep_outlives_a_lost_worker(cluster, on_dask, tmp_path):
    sweep = Sweep(study_of(cases_at(tmp_path, 8)), on_dask, time_limit=1)
    wait_until((tmp_path / "started 3").exists)
    with Client(cluster) as client:
        busy = next(address for address, tasks in client.processing().items() if tasks)
        next(
            nanny for nanny in cluster.workers.values() if nanny.worker_address == busy
        ).process.process._process.kill()
        wait_until(lambda: busy not in client.nthreads())
    (tmp_path / "go").touch()
    assert [point.value for point in finished(sweep)] == [x * x for x in range(8)]


def test_a_failing_case_ends_the_sweep_with_its_error(workers):
    sweep = Sweep(study_of([lambda **_: 1 / 0]), workers, time_limit=1)
    assert sweep.done.wait(60)
    assert isinstance(sweep.error, ZeroDivisionError)


def test_the_queue_can_be_seen():
    pool, go = Pool(1), threading.Event()
    futures = [pool.submit(go.wait, 60) for _ in range(3)]
    wait_until(futures[0].running)
    assert [pool.place(future) for future in futures] == [0, 1, 2]
    go.set()
