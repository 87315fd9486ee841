"""How long a planner waits for the Gantt chart in Chromium: on a cold machine, after a setting, and after a move."""

import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from benchmarks import server
from benchmarks.harness import heading, row, timed
from benchmarks.instances import UPLOADS, assembly_book, steel_book, unit_book
from flowbatch.registry import DECLARED

_ORDERS, _CLICKS, _COLD_STARTS = 200, 9, 3
_CHART = ".stVegaLiteChart .marks"
# The setting that is changed on each page's first sample.
_SETTINGS = {
    "steel_line": "Ladle limit",
    "unit_batching?sample=orders&max_batches=2": "Most batches an order",
    "assembly": "Setup",
    "melt_shop": "Between two casts",
}
_BOOKS: dict[str, Callable[[int], bytes]] = {
    "steel_line?sample=steady&method=%22best%22": steel_book,
    "unit_batching?sample=paper&line=%22shared%22&sequence=%22free%22": unit_book,
    "assembly?sample=paper6&sequence=%22free%22&setup=40&time_limit=1": assembly_book,
}
# Resolves with the milliseconds until another chart has been painted.
_TIMED_CLICK = """(button, selector) => new Promise((resolve, reject) => {
  setTimeout(() => reject(new Error("The chart stayed as it was.")), 20000);
  const chart = () => document.querySelector(selector);
  const [before, drawn, started] = [chart(), chart().innerHTML, performance.now()];
  let touched = false;  // reading the whole chart on every frame would slow the page
  new MutationObserver(() => (touched = true)).observe(before, { subtree: true, childList: true, attributes: true });
  const isNew = (now) => now && (now !== before || (touched && now.innerHTML !== drawn));
  const painted = () => requestAnimationFrame(() => resolve(performance.now() - started));
  const look = () => (isNew(chart()) ? painted() : requestAnimationFrame(look));
  button.click();
  look();
})"""


def cold() -> None:
    heading(
        "The first charts of a new server with no compiled kernel",
        ("Page", "Sample, median", "Slowest", "Then an upload, median", "Slowest"),
    )
    with _chromium() as browser:
        for model, book in UPLOADS.items():
            url = DECLARED[model].page.url
            _report(url, *zip(*(_first_charts(browser, url, book(seed)) for seed in range(_COLD_STARTS)), strict=True))


def repaint() -> None:
    with server.app() as (port, _), _chromium() as browser:
        opened = partial(_opened, browser, port)
        heading("A changed setting, on the first sample", ("Page", "Median", "Slowest"))
        for address, label in _SETTINGS.items():
            with opened(address) as page:
                _report(address, _settings(page, label))
        heading(f"A move by hand, {_ORDERS} orders", ("Page", "Median", "Slowest"))
        for address, book in _BOOKS.items():
            with opened(address) as page:
                _report(address, _moves(page, book(_ORDERS)))


@contextmanager
def _chromium() -> Iterator[Browser]:
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def _opened(browser: Browser, port: int, address: str) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 1200})
    page.set_default_timeout(120_000)
    page.goto(f"http://127.0.0.1:{port}/{address}")
    page.locator(_CHART).first.wait_for()
    return page


def _report(address: str, *series: Sequence[float]) -> None:
    figures = (figure for seconds in series for figure in (statistics.median(seconds), max(seconds)))
    row(address.partition("?")[0], *(f"{figure:.2f} s" for figure in figures))


def _first_charts(browser: Browser, url: str, book: bytes) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache, server.app(NUMBA_CACHE_DIR=cache) as (port, _):
        page, opening = timed(partial(_opened, browser, port, url))
        with page:
            return opening, timed(partial(_chart_of, page, book))[1]


def _upload(page: Page, book: bytes) -> None:
    file = page.locator(".stSidebar input[type=file]")
    file.set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": book})


def _chart_of(page: Page, book: bytes) -> None:
    """Until the chart has a bar of the book's first order. A large plan is a canvas, with no bar to find."""
    _upload(page, book)
    page.locator(f"{_CHART} [aria-label*=N1]").first.wait_for(state="attached")


def _searches_end(page: Page) -> None:
    page.wait_for_timeout(1_000)
    page.locator(".st-key-lever").get_by_text("Which change").wait_for(state="hidden")


def _timed_click(button: Locator) -> float:
    return button.evaluate(_TIMED_CLICK, _CHART) / 1000


def _settings(page: Page, label: str) -> list[float]:
    seconds = []
    for turn in range(_CLICKS):  # up and down, so that each click changes the plan
        _searches_end(page)
        box = page.locator(".stSidebar .stNumberInput").filter(has_text=label).first
        seconds.append(_timed_click(box.get_by_test_id("stNumberInputStepDown" if turn % 2 else "stNumberInputStepUp")))
    return seconds


def _moves(page: Page, book: bytes) -> list[float]:
    _upload(page, book)
    page.get_by_text(f"a.csv ({_ORDERS}").wait_for()
    _searches_end(page)
    page.get_by_role("toolbar", name="The sequence").get_by_role("button").nth(3).click()
    seconds = []
    for _ in range(_CLICKS):
        page.wait_for_timeout(1_000)
        seconds.append(_timed_click(page.get_by_role("button", name="Later")))
    return seconds
