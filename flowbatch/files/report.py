"""One HTML file that needs nothing else, and prints on A4 landscape."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from itertools import groupby

from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column
from flowbatch.core.text import legible, one_line, without_flags
from flowbatch.files.floor import MachineList, day_text, floor_rows, machine_lists
from flowbatch.files.result import Result
from flowbatch.files.settings import settings_of
from flowbatch.registry import SCHEMAS

_MOST_LISTED = 10_000  # rows, in all the machines' lists
_LONGEST_FOOTER = 90
_LONGEST_WHOLE = 14
_NOT_THE_SOLVERS = (
    "This plan was changed by hand, or kept from before. With the settings below, flowbatch chose another."
)
_STYLE = """
@page { size: A4 landscape; margin: 12mm 12mm 15mm; font: 10px system-ui, sans-serif; color: #556;
  @bottom-right { content: "Page " counter(page) " of " counter(pages) } }
body { font: 13px/1.4 system-ui, sans-serif; color: #1c2430; max-width: 1100px; margin: 24px auto; padding: 0 12px;
  overflow-wrap: anywhere }
h1 { font-size: 22px; margin: 0 } h2 { font-size: 16px; margin: 20px 0 6px; break-after: avoid }
.answer { font-size: 16px; font-weight: 600 }
.figures { display: flex; flex-wrap: wrap; gap: 8px; margin: 12px 0 }
.figures div { flex: 1; border: 1px solid #ccd; border-radius: 6px; padding: 6px 10px; white-space: nowrap }
.figures b { display: block; font-size: 16px }
svg { display: block; margin-bottom: 8px; max-width: 100%; height: auto; max-height: 170mm; break-inside: avoid }
table { border-collapse: collapse; width: 100% } tr, li { break-inside: avoid }
th, td { text-align: left; padding: 3px 8px; border-bottom: 1px solid #dde; overflow-wrap: break-word }
.whole { white-space: nowrap }
.settings { columns: 3 220px; padding: 0; list-style: none; break-inside: avoid }
.machine { break-before: page; margin-top: 24px } .machine h2 { display: inline; margin-right: 12px }
.machine thead span { font-weight: normal; color: #556 }
.shift { break-after: avoid } .shift th { background: #eef1f5; print-color-adjust: exact }
@media screen { .list { overflow-x: auto } }
@media print { body { margin: 0; max-width: none; font-size: 11px } svg:first-of-type { max-height: 128mm } }
"""


def to_report(result: Result, gantt_svg: str, caption: str, name: str = "", today: date | None = None) -> bytes:
    clock = result.clock
    title = SCHEMAS[result.plan.model].page + (f": {name}" if name else "")
    footer = f"{one_line(title, _LONGEST_FOOTER)}. Printed {day_text(today or date.today())}"
    figures = "".join(
        f"<div>{escape(f.label)}<b>{escape(clock.show(f.value, f.sort))}</b></div>" for f in result.figures
    )
    settings = "".join(
        f"<li>{escape(label)}: <b>{escape(value)}</b></li>" for label, value in settings_of(result.reading)
    )
    notices = f"<h2>Notices</h2><ul>{_each('li', map(without_flags, result.notices))}</ul>" if result.notices else ""
    changed = ""
    if sentence := result.changes.sentence():
        changed = f"<h2>What changed</h2>{_each('p', [sentence])}{_table(result.changes.columns(), clock)}"
    risk = f"<h2>Risk</h2>{_each('p', result.risk_sentences())}" if result.risk else ""
    evidence = _each("p", filter(None, [_NOT_THE_SOLVERS if result.by_hand else "", result.evidence()]))
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(title)}</title>
<style>{_STYLE}@page {{ @bottom-left {{ content: "{_css_text(footer)}" }} }}</style></head><body>
<h1>{escape(title)}</h1><p class="answer">{escape(result.headline())}</p>{evidence}<div class="figures">{figures}</div>
{gantt_svg}<p>{escape(caption)}</p>{notices}
{risk}{changed}<h2>Sequence</h2>{_table(result.listing, clock)}
<h2>Settings</h2><ul class="settings">{settings}</ul>
{_machines(result, footer)}
</body></html>
"""
    return legible(page).encode()


def _css_text(text: str) -> str:
    return re.sub(r"[^\w .,:]", lambda found: f"\\{ord(found[0]):06x} ", text)


def _machines(result: Result, footer: str) -> str:
    if (count := floor_rows(result)) > _MOST_LISTED:
        return f"<p>The lists for each machine are left out, as they have {count:,} rows. Take the workbook.</p>"
    return "\n".join(_machine(found, footer, result.clock) for found in machine_lists(result))


def _machine(found: MachineList, footer: str, clock: Clock) -> str:
    """A browser repeats the table's head on each page, also if it prints nothing in the margins."""
    columns = found.columns
    body = []
    rows = zip(found.shifts, *(clock.column(column.values, column.sort) for column in columns), strict=True)
    for shift, own in groupby(rows, lambda row: row[0]):
        body.append(f'<tr class="shift"><th colspan="{len(columns)}">{escape(shift)}</th></tr>')
        body += [_row(cells) for _, *cells in own]
    title = f'<th colspan="{len(columns)}"><h2>{escape(found.machine)}</h2><span>{escape(footer)}</span></th>'
    head = f"<thead><tr>{title}</tr><tr>{_each('th', (column.title for column in columns))}</tr></thead>"
    return f'<div class="list machine"><table>{head}\n<tbody>{"".join(body)}</tbody></table></div>'


def _table(columns: Sequence[Column], clock: Clock) -> str:
    cells = zip(*(clock.column(column.values, column.sort) for column in columns), strict=True)
    head = _each("th", (c.title for c in columns))
    body = "".join(map(_row, cells))
    return f'<div class="list"><table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>'


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(map(_cell, cells))}</tr>"


def _cell(text: str) -> str:
    """A short name stays in one piece, where a browser would break it at a hyphen."""
    whole = " class=whole" if "-" in text and len(text) <= _LONGEST_WHOLE else ""
    return f"<td{whole}>{escape(text)}</td>"


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
