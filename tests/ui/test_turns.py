import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from streamlit.testing.v1 import AppTest

from flowbatch.files.samples import APP_FOLDER
from flowbatch.ui import turns, workbench
from flowbatch.ui.background import warming
from flowbatch.ui.turns import Turns

FOREVER = 600


def visit(pages, visitor):
    with pages.take(visitor):
        return visitor


def test_a_page_waits_until_the_one_before_is_drawn():
    pages = Turns(FOREVER)
    with ThreadPoolExecutor(1) as pool:
        with pages.take("first"):
            assert not pages.crowded
            second = pool.submit(visit, pages, "second")
            with pytest.raises(TimeoutError):
                second.result(0.3)
            while not pages.crowded:
                threading.Event().wait(0.01)
        assert second.result(60) == "second"
    assert not pages.crowded


@pytest.mark.parametrize(("longest", "second"), [(0.01, "another"), (FOREVER, "the same")])
def test_nobody_waits_for_a_slow_page_or_for_their_own(longest, second):
    pages = Turns(longest)
    with ThreadPoolExecutor(1) as pool, pages.take("the same"):
        assert pool.submit(visit, pages, second).result(60) == second


def test_a_page_that_fails_ends_its_turn():
    pages = Turns(FOREVER)
    with pytest.raises(ValueError, match="broken"), pages.take("first"):
        raise ValueError("broken")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(visit, pages, "second").result(60) == "second"


def test_a_planners_own_levers_wait_until_the_crowd_has_gone(monkeypatch):
    # Streamlit would leave the page there, for any child process of a later test to run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    for of_a_server in ("warm_up_once", "set_libraries_aside"):
        monkeypatch.setattr(workbench, of_a_server, lambda: None)
        monkeypatch.setattr(warming, of_a_server, lambda: None)
    app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=120).run().switch_page("pages/assembly.py").run()
    state = app.session_state["desk.assembly"]
    state.set(setup=9)
    state.version += 1
    with monkeypatch.context() as busy:
        busy.setattr(turns.Turns, "crowded", True)
        app.run()
        assert state.job.done.wait(120)
        app.run()
        assert "Which change to the shop would help most?" in [text.value for text in app.text]
        assert not state.sweeps
    app.run()
    (levers,) = state.sweeps.values()
    assert levers.done.wait(120)
    assert any(text.value.startswith("Most helpful") for text in app.run().text)
