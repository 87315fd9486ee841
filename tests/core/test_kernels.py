import os
import shutil
import subprocess
import sys
import time

import pytest

from tests.support import ROOT

KERNEL = "from flowbatch.core.jit.kernels import kernel\n"
TOY = {
    "__init__.py": "",
    "core/toy_constants.py": "THOUSANDS = 1000\n",
    "other/__init__.py": "UNUSED = 1\n",
    "toy/__init__.py": "",
    "toy/line.py": "ONES = 1\n",
    "toy/timetable.py": KERNEL + "@kernel\ndef tens():\n    return 10\n",
    "toy/tables/__init__.py": "HUNDREDS = 100\n",
    "toy/search/__init__.py": "",
    "toy/search/walk.py": KERNEL
    + """
from flowbatch.core.toy_constants import THOUSANDS
from flowbatch.toy.line import ONES
from flowbatch.toy.tables import HUNDREDS
from flowbatch.toy.timetable import tens

@kernel
def total():
    return THOUSANDS + HUNDREDS + tens() + ONES
""",
}


def toy_install(folder):
    """A copy of `core` beside a toy model, whose kernel in a subfolder adds up numbers from four other files."""
    package = folder / "flowbatch"
    shutil.copytree(ROOT / "flowbatch" / "core", package / "core", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in TOY.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(text)
    return package


@pytest.fixture(scope="module")
def started_once(tmp_path_factory):
    """An install after its first start, and a copy of the folder that holds it and its cache."""
    package = toy_install(tmp_path_factory.mktemp("install"))
    assert start(package) == (1111, False)
    return package, shutil.copytree(package.parent, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True)


@pytest.fixture
def install(started_once):
    """As it was after its first start. It is put back in the same place, since numba files machine code by path."""
    package, copy = started_once
    shutil.rmtree(package.parent)
    shutil.copytree(copy, package.parent)
    return package


def printed_by(code, install):
    env = os.environ | {"NUMBA_CACHE_DIR": str(install.parent / "cache"), "PYTHONPATH": str(install.parent)}
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=install.parent, env=env, text=True)


def start(install):
    """In a new process: the kernel's result, and whether its machine code came from the cache."""
    code = "from flowbatch.toy.search.walk import total; print(total(), len(total.stats.cache_hits))"
    total, hits = map(int, printed_by(code, install).split())
    return total, hits > 0


def edit(path):
    path.write_text(path.read_text().replace("1", "2"))


def test_a_kernel_follows_edits_anywhere_in_its_model_and_in_core(install):
    assert start(install) == (1111, True)
    for name, total in [("toy/timetable.py", 1121), ("toy/tables/__init__.py", 1221), ("core/toy_constants.py", 2221)]:
        edit(install / name)
        assert start(install) == (total, False), name


def test_compiling_does_not_count_against_a_time_limit(install):
    code = """
import time
from numba.core import event
from flowbatch.core.budget import Budget
from flowbatch.toy.search.walk import total

class AnHourPasses(event.Listener):
    def on_start(self, _):
        now[0] += 3600
    def on_end(self, _):
        pass

now = [0]
time.monotonic = lambda: now[0]
event.register("numba:compile", AnHourPasses())
budget = Budget(5)
now[0] += 2
print(total(), now[0], budget.elapsed)
"""
    edit(install / "toy/timetable.py")
    assert printed_by(code, install).split() == ["1121", "7202", "2.0"]


def test_the_callers_own_numba_keeps_its_cache_folder(install):
    code = "import numba, flowbatch.toy.search.walk; print(numba.config.CACHE_DIR)"
    assert printed_by(code, install).strip() == str(install.parent / "cache")


def test_an_edit_to_another_model_keeps_the_machine_code(install):
    edit(install / "other/__init__.py")
    assert start(install) == (1111, True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_compiled_again(install, suffix):
    for path in (install.parent / "cache").rglob(f"*.{suffix}"):
        path.write_bytes(b"")
    assert start(install) == (1111, False)
    assert start(install) == (1111, True)


def test_kernels_run_without_a_cache_folder_and_leave_the_install_alone(install):
    shutil.rmtree(install.parent / "cache")
    (install.parent / "cache").write_text("not a folder")
    assert start(install) == (1111, False)
    assert list(install.rglob("*.nbi")) == []


def test_only_long_unused_machine_code_of_other_versions_is_removed(install):
    root = install.parent / "cache/flowbatch"
    (own,) = root.glob("toy-*")
    old, recent, foreign = (root / name for name in ("toy-0123456789ab", "toy-ba9876543210", "toy-notes"))
    for folder, days in [(own, 40), (old, 40), (recent, 20), (foreign, 40)]:
        (folder / "inside").mkdir(parents=True)
        for path in [folder, *folder.iterdir()]:
            os.utime(path, (time.time() - days * 86_400,) * 2)
    assert start(install) == (1111, True)
    assert set(root.glob("toy-*")) == {own, recent, foreign}
