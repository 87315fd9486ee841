import os
import shutil
import subprocess
import sys
import time

import pytest

from tests.support import ROOT

KERNEL = "from flowbatch.core.kernels import kernel\n"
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
    for name, total in [
        ("toy/line.py", 1112),
        ("toy/timetable.py", 1122),
        ("toy/tables/__init__.py", 1222),
        ("core/toy_constants.py", 2222),
    ]:
        edit(install / name)
        assert start(install) == (total, False), name


def test_a_new_kernel_can_call_one_that_came_from_the_cache(install):
    code = (
        "import numba; from flowbatch.toy.search.walk import total\n"
        "print(numba.njit(lambda: total() + 1)(), numba.njit(lambda: 2 * total())(), len(total.stats.cache_hits))"
    )
    assert printed_by(code, install) == "1112 2222 1\n"


def test_numba_is_not_loaded_before_a_kernel_is_called_and_then_counts_as_compiling(install):
    code = (
        "import sys, time; from flowbatch.toy.search.walk import total; from flowbatch.core.budget import Budget\n"
        "budget, since, before = Budget(5), time.monotonic(), 'numba' in sys.modules\n"
        "print(before, total(), budget.elapsed < (time.monotonic() - since) / 2)"
    )
    assert printed_by(code, install) == "False 1111 True\n"


def test_kernels_run_though_their_sources_have_gone_since_the_start(install):
    code = "import shutil; from flowbatch.toy.search.walk import total; shutil.rmtree('flowbatch/toy'); print(total())"
    assert printed_by(code, install) == "1111\n"


def test_a_kernel_is_compiled_once_whatever_constants_it_is_given(install):
    (install / "toy/twice.py").write_text(
        KERNEL
        + "@kernel\ndef twice(n): return 2 * n\n"
        + "@kernel\ndef total(n): return twice(1) + twice(20) + twice(n)\n"
        + "print(total(300), len(twice.signatures))"
    )
    assert printed_by("import flowbatch.toy.twice", install) == "642 1\n"


def test_an_edit_to_another_model_keeps_the_machine_code(install):
    edit(install / "other/__init__.py")
    assert start(install) == (1111, True)


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbled": lambda content: content[:40] + content[40:-40][::-1] + content[-40:],
    "one number changed": lambda content: content.replace((1111).to_bytes(2, "little"), (1234).to_bytes(2, "little")),
}


@pytest.mark.parametrize(
    ("suffix", "damage"), [("nbi", damage) for damage in list(DAMAGE)[:3]] + [("nbc", damage) for damage in DAMAGE]
)
def test_a_damaged_cache_is_compiled_again_and_mended(install, suffix, damage):
    for path in (install.parent / "cache").rglob(f"*.{suffix}"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert start(install) == (1111, False)
    assert start(install) == (1111, True)


def test_another_kernels_machine_code_is_not_run(install):
    tens, total = sorted((install.parent / "cache").rglob("*.nbc"), key=lambda path: path.name)
    shutil.copy(tens, total)
    assert start(install) == (1111, False)


def test_a_cache_that_cannot_be_read_or_written_does_no_harm(install):
    for path in list((install.parent / "cache").rglob("*.nbi")):
        path.unlink()
        path.mkdir()
    assert start(install) == (1111, False)


def test_only_long_unused_machine_code_of_other_versions_is_removed(install):
    root = install.parent / "cache/flowbatch"
    (own,) = root.iterdir()
    old, recent, foreign = (root / name for name in ("toy-0123456789ab", "toy-ba9876543210", "toy-notes"))
    for folder, days in [(own, 40), (old, 40), (recent, 20), (foreign, 40)]:
        (folder / "inside").mkdir(parents=True)
        os.utime(folder, (time.time() - days * 86_400,) * 2)
    assert start(install) == (1111, True)
    assert set(root.iterdir()) == {own, recent, foreign}
    assert own.stat().st_mtime > recent.stat().st_mtime


def test_only_a_kernel_without_machine_code_is_interpreted(install):
    code = """
from flowbatch.core.dispatch import interpreting
from flowbatch.toy.search.walk import total
with interpreting() as interpreter:
    print(total(), interpreter.used, len(total.signatures))
print(total(), len(total.signatures))
"""
    assert printed_by(code, install).split() == ["1111", "False", "1", "1111", "1"]
    edit(install / "toy/timetable.py")
    assert printed_by(code, install).split() == ["1121", "True", "0", "1121", "1"]


def test_stored_machine_code_runs_without_the_compilers_libraries(install):
    code = "import sys; from flowbatch.toy.search.walk import total; print(total(), 'numba.np.linalg' in sys.modules)"
    assert printed_by(code, install).split() == ["1111", "False"]


def test_a_refused_file_does_not_load_numba(tmp_path):
    (book := tmp_path / "book.csv").write_text("heats,aod_time,caster_time\nmany,2,3\n")
    code = "import sys; from flowbatch.cli import main; print(main(['steel', sys.argv[1]]), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, book], cwd=ROOT, text=True) == "2 False\n"
