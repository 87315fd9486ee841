import threading

import pytest

from flowbatch.core.jit.compile_time import count_as_compiling
from flowbatch.ui.background import jobs, warming


@pytest.fixture
def folder(monkeypatch, tmp_path):
    """Stands for a model's cache. The other process notes there which model it was asked for."""
    monkeypatch.setattr(warming, "cache_folder", lambda name: tmp_path)
    note = f"import sys, flowbatch; open({str(tmp_path / 'asked')!r}, 'a').write(sys.argv[1])"
    monkeypatch.setattr(warming, "_COMPILE", note)
    return tmp_path


def test_a_model_is_compiled_apart_only_once(folder):
    warming.compile_apart("melt")
    warming.compile_apart("melt")
    assert (folder / "asked").read_text() == "melt"


def test_a_process_that_fails_is_tried_again_at_the_next_start(folder, monkeypatch):
    monkeypatch.setattr(warming, "_COMPILE", warming._COMPILE + "; sys.exit(1)")
    warming.compile_apart("unit")
    warming.compile_apart("unit")
    assert (folder / "asked").read_text() == "unitunit"


def test_the_first_plan_is_shown_before_the_search_is_compiled():
    moment = jobs._Moment(1_000, threading.Event())
    count_as_compiling(0.5)  # as when kernels are loaded from disk
    assert not moment.is_set()
    count_as_compiling(5)
    assert moment.is_set()
