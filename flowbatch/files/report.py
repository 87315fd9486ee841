"""One HTML file that needs nothing else, and prints on A4 landscape."""

from collections.abc import Iterable, Sequence
from html import escape

from flowbatch.core.clock import Clock
from flowbatch.core.summary import Column
from flowbatch.core.text import legible
from flowbatch.files.result import Result
from flowbatch.files.settings import settings_of
from flowbatch.files.update.changes import change_columns, change_sentence
from flowbatch.registry import SCHEMAS

_STYLE = """
@page { size: A4 landscape; margin: 12mm }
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
.settings { columns: 3 220px; padding: 0; list-style: none }
@media screen { .list { overflow-x: auto } }
@media print { body { margin: 0; max-width: none; font-size: 11px } }
"""


def to_report(result: Result, gantt_svg: str, caption: str, name: str = "") -> bytes:
    clock = result.clock
    title = escape(SCHEMAS[result.plan.model].page + (f": {name}" if name else ""))
    figures = "".join(
        f"<div>{escape(f.label)}<b>{escape(clock.show(f.value, f.sort))}</b></div>" for f in result.figures
    )
    settings = "".join(
        f"<li>{escape(label)}: <b>{escape(value)}</b></li>" for label, value in settings_of(result.reading)
    )
    notices = f"<h2>Notices</h2><ul>{_each('li', result.notices)}</ul>" if result.notices else ""
    changed = ""
    if sentence := change_sentence(result):
        changed = f"<h2>What changed</h2>{_each('p', [sentence])}{_table(change_columns(result), clock)}"
    evidence = _each("p", filter(None, [result.evidence()]))
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}</style></head><body>
<h1>{title}</h1><p class="answer">{escape(result.headline())}</p>{evidence}<div class="figures">{figures}</div>
{gantt_svg}<p>{escape(caption)}</p>{notices}
{changed}<h2>Sequence</h2>{_table(result.listing, clock)}
<h2>Settings</h2><ul class="settings">{settings}</ul>
</body></html>
"""
    return legible(page).encode()


def _table(columns: Sequence[Column], clock: Clock) -> str:
    cells = zip(*(clock.column(column.values, column.sort) for column in columns), strict=True)
    head, body = _each("th", (c.title for c in columns)), "".join(f"<tr>{_each('td', row)}</tr>" for row in cells)
    return f'<div class="list"><table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>'


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
