import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks import server
from tests.browser.driver import Planner

expect.set_options(timeout=60_000)

# Each window would load the address bar's pop-ups as pages of their own, which costs a second of CPU a visit.
UNSEEN = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI"
# Chromium heeds only the last --disable-features, so ours has to repeat Playwright's.
PLAYWRIGHTS = (
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,"
    "LensOverlay,MediaRouter,PaintHolding,SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning,"
    "AvoidCorsURLLoaderRestartOnRedirect,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch"
)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    f"--disable-features={PLAYWRIGHTS},{UNSEEN}",
    # There is no graphics card, and an imitation of one costs more than plain drawing.
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-smooth-scrolling",
    # A page lives for seconds. It spends fewer of them with a roomy heap from the start, and no optimising compiler.
    "--js-flags=--min-semi-space-size=64 --max-semi-space-size=64 --initial-old-space-size=512 --max-opt=1",
]


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None and not os.environ.get("CI"):
        pytest.skip("the browser tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="session")
def site(browser):
    with server.app() as (port, _):
        yield f"http://127.0.0.1:{port}"


@pytest.fixture
def visit(browser, site):
    """Opens an address in a browser of its own. At the end, no page may have shown an error or called another host."""
    planners = []

    def open_page(address, wait=True, **context):
        context = {"viewport": {"width": 1440, "height": 1600}, "reduced_motion": "reduce"} | context
        address = address if "://" in address else f"{site}/{address}"
        planners.append(Planner(browser.new_context(**context).new_page(), address, wait))
        return planners[-1]

    yield open_page
    for planner in planners:
        if not planner.page.is_closed():
            assert (
                planner.page.locator(".stException").or_(planner.page.get_by_text("Something went wrong")).count() == 0
            )
        assert [url for url in planner.requests if url.startswith("http") and "//127.0.0.1:" not in url] == []
        planner.page.context.close()


def pytest_itemcollected(item):
    if item.path.name != "test_walks.py":
        item.add_marker(pytest.mark.slow)
