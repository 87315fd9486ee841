import pytest

from flowbatch.core.execution import pool


@pytest.mark.parametrize(("cores", "chosen", "size"), [(1, "", 2), (3, "", 3), (64, "", 8), (3, "1", 1), (3, "12", 12)])
def test_a_pool_follows_the_cores_unless_the_host_chooses(monkeypatch, cores, chosen, size):
    monkeypatch.setattr(pool, "cpu_count", lambda: cores)
    monkeypatch.setattr(pool, "usual_size", pool.usual_size.__wrapped__)
    monkeypatch.setenv("FLOWBATCH_WORKERS", chosen)
    assert pool.Pool().size == size
