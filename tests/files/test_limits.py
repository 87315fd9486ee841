"""Files past the limits are refused before the memory or the time is spent."""

import io
import sys
import zipfile

import pytest

from benchmarks.workbooks import PAST_LIMITS
from tests.files.capped import run_capped
from tests.files.test_read import as_workbook

HEADER, SIZE = b"heats,aod_time,caster_time\n", 19 * 2**20


def far_corner():
    """Two cells, which span seventeen billion."""
    source, output = zipfile.ZipFile(io.BytesIO(as_workbook(Orders=[["b", "p1", "p2"], [1, 2, 3]]))), io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b'r="C2"', b'r="XFD1048576"'))
    return output.getvalue()


FILES = {
    "rows": lambda: HEADER + b"1,2,3\n" * (SIZE // 6),
    "blank rows": lambda: HEADER + b"\n" * SIZE + b"1,2,3",
    "columns": lambda: HEADER + b"1," * (SIZE // 2),
    "wide rows": lambda: HEADER + (b"1," * 199 + b"1\n") * (SIZE // 400),
    "heats": lambda: HEADER + b"1000000000,2,3",
    "far corner": far_corner,
    **PAST_LIMITS,
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused_within_a_gigabyte(name, tmp_path):
    (tmp_path / "orders").write_bytes(FILES[name]())
    assert run_capped(["steel", str(tmp_path / "orders")], tmp_path / "errors") == 2
    assert "limit is" in (tmp_path / "errors").read_text("utf-8")
