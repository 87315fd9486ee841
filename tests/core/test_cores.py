import os

import pytest

from flowbatch.core.execution import pool
from flowbatch.core.execution.cores import usable_cores

AFFINITY = 6


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        (None, {}, AFFINITY),
        ("0::/", {"cpu.max": "max 100000\n"}, AFFINITY),
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "5000 100000\n"}, 1),
        ("0::/", {"cpu.max": "3200000 100000\n"}, AFFINITY),
        ("0::/", {"cpu.max": ""}, AFFINITY),
        ("0::/pod/app", {"pod/app/cpu.max": "400000 100000", "pod/cpu.max": "100000 50000"}, 2),
        ("0::/pod/app", {"pod/app/cpu.max": "400000 100000", "pod/other/cpu.max": "100000 100000"}, 4),
        ("4:cpu,cpuacct:/docker/1f", version_1("cpu,cpuacct", 300_000), 3),
        ("4:cpuacct,cpu:/app\n0::/", version_1("cpu/app", 400_000), 4),
        ("4:cpu:/", version_1("cpu", -1), AFFINITY),
        ("5:cpuset:/other\n4:cpu:/", version_1("cpu/other", 100_000), AFFINITY),
    ],
)
def test_the_cores_are_the_least_of_affinity_and_quotas(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(AFFINITY)), raising=False)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    if membership is not None:
        (tmp_path / "membership").write_text(membership)
    assert usable_cores(tmp_path, tmp_path / "membership") == cores


@pytest.mark.parametrize(("cores", "chosen", "size"), [(1, "", 2), (3, "", 3), (64, "", 8), (3, "1", 1), (3, "12", 12)])
def test_a_pool_follows_the_cores_unless_the_host_chooses(monkeypatch, cores, chosen, size):
    monkeypatch.setattr(pool, "usable_cores", lambda: cores)
    monkeypatch.setenv("FLOWBATCH_WORKERS", chosen)
    assert pool.Pool().size == size
