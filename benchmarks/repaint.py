"""From a click on Later to the new Gantt chart, in Chromium, with 200 orders."""

import shutil
import statistics
from collections.abc import Callable

from playwright.sync_api import Page, sync_playwright

from benchmarks import server
from benchmarks.harness import heading, row
from benchmarks.instances import assembly_book, steel_book, unit_book

_ORDERS, _MOVES = 200, 9
_PAGES: dict[str, Callable[[int], bytes]] = {
    "steel_line?sample=steady&method=%22best%22": steel_book,
    "unit_batching?sample=paper&line=%22shared%22&sequence=%22free%22": unit_book,
    "assembly?sample=paper6&sequence=%22free%22&setup=40&time_limit=1": assembly_book,
}
# Resolves with the milliseconds until a chart that was not there before has been painted.
_TIMED_CLICK = """button => new Promise((resolve) => {
  const chart = () => document.querySelector(".stVegaLiteChart .marks");
  const [before, started] = [chart(), performance.now()];
  const painted = () => requestAnimationFrame(() => resolve(performance.now() - started));
  const look = () => (chart() && chart() !== before ? painted() : requestAnimationFrame(look));
  button.click();
  look();
})"""


def repaint() -> None:
    heading("A move by hand, 200 orders", ("Page", "Median", "Slowest"))
    with server.app() as (port, _), sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for address, book in _PAGES.items():
            page = browser.new_page(viewport={"width": 1440, "height": 1200})
            page.goto(f"http://127.0.0.1:{port}/{address}")
            seconds = _moves(page, book(_ORDERS))
            row(address.partition("?")[0], f"{statistics.median(seconds):.2f} s", f"{max(seconds):.2f} s")
            page.close()


def _moves(page: Page, book: bytes) -> list[float]:
    page.set_default_timeout(120_000)
    page.locator(".st-key-headline").wait_for()
    page.locator(".stSidebar input[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": book}
    )
    page.get_by_text(f"a.csv ({_ORDERS}").wait_for()
    page.get_by_text("helpful").or_(page.get_by_text("None of these changes")).first.wait_for()  # all searches are over
    page.get_by_role("toolbar", name="The sequence").get_by_role("button").nth(3).click()
    seconds = []
    for _ in range(_MOVES):
        page.wait_for_timeout(1_000)
        seconds.append(page.get_by_role("button", name="Later").evaluate(_TIMED_CLICK) / 1000)
    return seconds
