"""A scheduler and workers in processes of their own, which come and go."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import distributed
import pytest

from benchmarks import server
from flowbatch.core.execution import cluster
from flowbatch.core.execution.pool import sweep_workers
from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from tests.core.sweeps import cases_at, finished, study_of, wait_until
from tests.support import ROOT

pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SQUARES = [0, 1, 4, 9]


@pytest.fixture
def port(monkeypatch):
    port = server.free_port()
    monkeypatch.setenv("FLOWBATCH_DASK_SCHEDULER", f"tcp://127.0.0.1:{port}")
    return port


def scheduler(port):
    return server.listening([sys.executable, "-m", "dask", "scheduler", "--port", str(port), *LOOPBACK], port)


@contextmanager
def worker(port, install=ROOT):
    command = [sys.executable, "-m", "dask", "worker", f"tcp://127.0.0.1:{port}", "--no-nanny", *LOOPBACK]
    with subprocess.Popen(command, cwd=install, env=os.environ | {"PYTHONPATH": str(install)}) as process:
        try:
            wait_until(lambda: not refusal())
            yield
        finally:
            process.kill()


def refusal():
    try:
        sweep_workers()
    except Refusal as refused:
        return str(refused)
    return ""


def sweep_in(folder):
    return Sweep(study_of(cases_at(folder, len(SQUARES))), sweep_workers(), time_limit=1)


def failure(sweep):
    assert sweep.done.wait(120)
    assert isinstance(sweep.error, Refusal)
    return str(sweep.error)


def test_old_and_new_sweeps_go_on_once_the_scheduler_is_back(port, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 120)
    with scheduler(port), worker(port):
        running, stopped = sweep_in(tmp_path), sweep_in(tmp_path)
        wait_until((tmp_path / "started 2").exists)
    wait_until(lambda: "does not answer" in refusal())
    stopped.stop()
    finished(stopped)
    (tmp_path / "go").touch()
    with scheduler(port), worker(port):
        for sweep in (running, sweep_in(tmp_path)):
            assert [point.value for point in finished(sweep)] == SQUARES


def test_a_case_outlasts_a_few_odd_errors_of_dasks_own_but_not_many(port, monkeypatch):
    result, errors = distributed.Future.result, []

    def failing(task, timeout):
        if errors:
            raise errors.pop()
        return result(task, timeout)

    monkeypatch.setattr(distributed.Future, "result", failing)
    monkeypatch.setattr(cluster, "_LOOK_SECONDS", 0.05)
    with scheduler(port), worker(port):
        errors += [RuntimeError("ConnectionPool is closed")] * 3
        assert sweep_workers().executor.submit(pow, 3, 2).result(60) == 9
        errors += [RuntimeError("ConnectionPool is closed")] * 4
        assert isinstance(sweep_workers().executor.submit(pow, 3, 2).exception(60), RuntimeError)


def test_without_workers_a_sweep_is_refused_at_its_start_or_later(port, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0)
    with scheduler(port):
        assert "no workers" in refusal()
        with worker(port):
            sweep = sweep_in(tmp_path)
            wait_until((tmp_path / "started 2").exists)
        assert "no workers" in failure(sweep)


def test_a_worker_must_run_the_same_code_wherever_it_is_installed(port, tmp_path):
    package = shutil.copytree(ROOT / "flowbatch", tmp_path / "flowbatch", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "pages", package / "_app/pages")
    source = package / "core/bounds/johnson.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    (tmp_path / "go").touch()
    with scheduler(port):
        with worker(port, tmp_path):
            assert [point.value for point in finished(sweep_in(tmp_path))] == SQUARES
        for change in (lambda: source.write_text("EDITED = True"), (package / "core/execution/fingerprint.py").unlink):
            change()
            wait_until(lambda: "no workers" in refusal())
            with worker(port, tmp_path):
                sweep = sweep_in(tmp_path)
                assert "another version" in failure(sweep)
                assert sweep.points == []
