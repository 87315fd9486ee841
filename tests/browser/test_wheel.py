import subprocess
import sys

from benchmarks import server
from flowbatch.registry import DECLARED
from tests.support import ROOT


def test_a_wheel_plans_from_cold_and_has_every_page_with_its_sample(visit, tmp_path):
    site, pip = tmp_path / "site", [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", site, *tmp_path.glob("*.whl")], check=True)
    port = server.free_port()
    start = (
        f"import flowbatch.cli as cli; assert cli.__file__.startswith({str(site)!r}); cli.main(['--port', '{port}'])"
    )
    variables = {
        "PYTHONPATH": str(site),
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "LOKY_MAX_CPU_COUNT": "1",  # so that no second process compiles beside the other tests
        "STREAMLIT_SERVER_HEADLESS": "true",
    }
    with server.listening([sys.executable, "-P", "-c", start], port, **variables):
        planner = visit(f"http://127.0.0.1:{port}/{DECLARED['unit'].page.url}", wait=False)
        preparing = planner.page.get_by_text("preparing the solver for this computer")
        preparing.wait_for()
        planner.bars.first.wait_for(state="attached", timeout=600_000)
        for declared in DECLARED.values():  # to compile them all would take minutes
            planner.page.get_by_role("link", name=declared.page.menu).first.click()
            planner.page.get_by_role("heading", name=declared.schema.page).wait_for()
            preparing.or_(planner.bars).first.wait_for(state="attached")
            assert planner.page.locator(".stException").count() == 0
        planner.page.close()
