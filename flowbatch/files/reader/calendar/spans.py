"""Reads spans of a day, such as 06:00 to 14:00, from a pair of columns or from cells like "06:00-14:00"."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from flowbatch.core.clock import SECONDS
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.reader.calendar.sheet import Sheet
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.numbers import duration, tidy
from flowbatch.files.reader.values.weekly import RANGE_MARK, since_midnight

DAY = SECONDS["days"]
# These patterns meet a header's or a cell's words in lower case, without accents.
BREAK = re.compile(
    r"(lunch|tea|meal|coffee)?breaks?|lunch(time)?|meal|dinner|rest|\w*pau[sz][aeo]?[ns]?|mittag(essen)?|fruhstuck"
    r"|dejeuner|repas|pranzo|intervall?o|descanso|almuerzo|comida|almoco|przerw[ay]|prestavk[ay]|rast|\w*tauko"
)
_EDGES = {
    "start": r"starts?|starting|begins?|beginn|from|since|opens?|opening|in|von|ab|anfang|debut|de|du|inizio|dalle|dal"
    r"|inicio|desde|van|vanaf|aanvang|od|poczatek|zacatek|fra|fran",
    "end": r"ends?|ending|finish|to|until|till|thru|stop|closes?|closing|out|bis|ende|fin|a|au|fine|alle|al|hasta|fim"
    r"|tot|einde?|do|koniec|konec|slut+|til",
}
_GLUED_EDGE = re.compile(r"(?<=[a-z]{3})(?<!\bwochen)(beginn|anfang|start|ende|einde|tijd|zeit|time|datum|dauer)\b")
_COLUMN_LETTER = re.compile(r" column( [a-z]{1,2})?$")  # which the label of a repeated header has
_WORD = re.compile(r"[^\W\d]+|\d+")
_FILLER = re.compile(
    "time|times|hours?|hrs|h|of|at|zeit|uhrzeit|uhr|tijd|heures?|hora(rio)?|ora(rio)?|de|di|shift|schicht|work|working"
    "|arbeits?|ploeg|dienst|turno|poste"
)
_LENGTH = re.compile("duration|length|min(ute[ns]?)?|mins|dauer|duree|durata|duracion|duur")
_NOTHING = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}/]*|n/?a|no|none|off|closed|free|frei|geschlossen|keine|ferme|repos|chiuso|cerrado"
    r"|gesloten|vrij|fechado|wolne"
)
_BETWEEN_SPANS = re.compile(r" ?[;+&/] ?|, |,(?=\d\d?:)| and | und | et |(?<=:\d\d) (?=\d)")
_NOT_A_TIME = "This is not a time of day. Type one such as 06:00 or 22:30."
_NOON = DAY // 2


class Span(NamedTuple):
    """A `Span` is a part of a day, in seconds after midnight. An end at or before the start is on the next day."""

    start: int
    end: int

    @property
    def length(self) -> int:
        """The span's length in seconds."""
        return (self.end - self.start) % DAY or DAY


class _Title(NamedTuple):
    """A `_Title` holds a header's words by what they say, as "end", ("2",) and True for "Break 2 end time"."""

    edge: str  # "start", "end", "length" or ""
    name: tuple[str, ...]  # the words that tell one pair of columns from another
    is_break: bool


@dataclass
class SpanColumns:
    """A `SpanColumns` holds the columns that give a row some spans: a start with an end or a length, or ranges."""

    is_break: bool
    name: tuple[str, ...]
    by_edge: dict[str, Column]  # under "start", "end" or "length", or under "" for ranges
    weekday: int | None = None  # that the headers name

    @property
    def first(self) -> Column:
        """The leftmost of the columns."""
        return next(iter(self.by_edge.values()))


def is_nothing(text: str) -> bool:
    """Return whether a cell is blank, or says that there are no hours, as "closed" does."""
    return bool(_NOTHING.fullmatch(languages.folded(text)))


def edge_of(column: Column) -> str:
    """Return "start" or "end" if a column's header names one of them, and else ""."""
    edge = _title(column).edge
    return "" if edge == "length" else edge


def _title(column: Column) -> _Title:
    heading = column.heading
    typed = _COLUMN_LETTER.sub("", heading.parsed.unitless_words)
    words = _WORD.findall(_GLUED_EDGE.sub(r" \1", typed))
    breaks = [word for word in words if BREAK.fullmatch(word)]
    edge = ""
    # The longest word says the most: "de" is no start in "heure de fin", nor "do" an end in "Do von".
    for word in sorted(words, key=len, reverse=True):
        edge = next((name for name, pattern in _EDGES.items() if re.fullmatch(pattern, word)), "")
        if edge:
            words.remove(word)
            break
    name = [word for word in words if not _FILLER.fullmatch(word) and not _LENGTH.fullmatch(word)]
    if not edge and any(map(_LENGTH.fullmatch, heading.parsed.words.split())):
        edge = "length"
    # "Pause" and "Pausen" in "Pausenende" are one name.
    name = [word.removesuffix("n") if word in breaks else word for word in name]
    return _Title(edge, tuple(name), bool(breaks))


def take_span_columns(sheet: Sheet) -> list[SpanColumns]:
    """Take the columns that give hours of work or breaks, and those that are headed by weekdays."""
    groups = _by_weekday(sheet)
    by_name = defaultdict[tuple[bool, tuple[str, ...]], list[Column]](list)
    for column in sheet.columns:
        title = _title(column)
        if title.edge or title.is_break or holds_ranges(column):
            by_name[title.is_break, title.name].append(column)
    for (is_break, name), columns in by_name.items():
        ranges = [column for column in columns if holds_ranges(column)]
        by_edge = _by_edge(sheet, [column for column in columns if column not in ranges], is_break)
        found = [SpanColumns(is_break, name, {"": column}) for column in ranges]
        is_pair = "start" in by_edge and len(by_edge) > 1
        if by_edge and (is_break or (is_pair and _is_of_work(name, by_edge["start"]))):
            found.append(SpanColumns(is_break, name, by_edge))
        groups += [group for group in found if is_break or _is_of_work(name, group.first)]
    used = [column for group in groups for column in group.by_edge.values()]
    sheet.take(used.__contains__)
    return groups


def _is_of_work(name: tuple[str, ...], column: Column) -> bool:
    """Return whether columns of this name give working hours, as "Start 2" does and "Cleaning start" may not."""
    parts_of_a_day = r"\d+|[abc]|morning|afternoon|evening|early|late|day|night|am|pm|fruh|spat|nacht"
    return bool(column.heading.field) or all(re.fullmatch(parts_of_a_day, word) for word in name)


def _by_edge(sheet: Sheet, columns: list[Column], is_break: bool) -> dict[str, Column]:
    """Return columns of one name by their edges. A break's column that names no edge gives its length."""
    by_edge: dict[str, Column] = {}
    for column in columns:
        edge = _title(column).edge or ("length" if is_break else "")
        if edge in by_edge and not any(column.texts):
            continue
        if edge in by_edge and any(by_edge[edge].texts):
            labels = f'"{by_edge[edge].heading.label}" and "{column.heading.label}"'
            fix = f'{labels} both mean {edge}. Name them as in "Mon start", "start 2" or "break start".'
            raise Refusal(Fault(fix, sheet.header.row + 1))
        by_edge[edge] = column
    return by_edge


def _by_weekday(sheet: Sheet) -> list[SpanColumns]:
    """Take the columns with headers such as "Mon", "Mon start" or "Mon break", if two or more weekdays have any."""
    titles = {}
    for column in sheet.columns:
        words = column.heading.parsed.unitless_words.removesuffix(" feira")
        title = _title(column) if " " in words else _Title("", (words,), False)  # a "Do" alone is Thursday
        names = [word for word in title.name if not BREAK.fullmatch(word)]
        if len(names) == 1 and len(names[0]) > 1 and not column.heading.field and languages.is_weekday(names[0]):
            titles[column] = title._replace(name=tuple(names))
    names = sorted({title.name[0] for title in titles.values()})
    readings = languages.weekday_readings(names) if len(names) > 1 else []
    if len(readings) != 1:
        return []
    groups: dict[tuple[bool, int], SpanColumns] = {}
    for column, title in titles.items():
        weekday = readings[0][title.name[0]]
        group = groups.setdefault((title.is_break, weekday), SpanColumns(title.is_break, title.name, {}, weekday))
        if title.edge in group.by_edge:
            raise Refusal(Fault(f'"{column.heading.label}" repeats another column. Remove one.', sheet.header.row + 1))
        group.by_edge[title.edge] = column
    sheet.take(titles.__contains__)
    return list(groups.values())


def holds_ranges(column: Column) -> bool:
    """Return whether a column has cells such as "06:00-14:00", and no others but blanks."""
    texts = [text for text in column.distinct_texts() if not is_nothing(text)]
    has_clock_times = any(re.search(r"\d[:.h]\d\d|[ap]m|\d\d", text) for text in texts)
    is_named = _title(column).is_break or not _title(column).name
    return bool(texts) and (has_clock_times or is_named) and all(map(_ranges, texts))


def holds_times(column: Column) -> bool:
    """Return whether any of a column's cells has a time such as 12:30 in it."""
    return any(re.search(r"\d[:h]\d\d|^\d\d?\.(00|15|30|45)$", text) for text in column.distinct_texts())


def _ranges(text: str) -> list[Span] | None:
    """Read a cell such as "6:00-12:00, 13:00-17:00", or return None. "9-5" may mean two things, and is none."""
    spans = []
    for part in _BETWEEN_SPANS.split(RANGE_MARK.sub("-", tidy(text))):
        first, _, last = part.partition("-")
        start = since_midnight(first)
        end = since_midnight(last)
        if start is None or end is None:
            return None
        may_be_afternoon = 0 < end <= start <= _NOON and last.isdigit()
        may_share_pm = last.endswith("pm") and not first.endswith("m") and start + _NOON < end
        if may_be_afternoon or may_share_pm:
            return None
        spans.append(Span(start, end))
    return spans


def spans_in(sheet: Sheet, index: int, group: SpanColumns) -> list[Span]:
    """Return the spans that a row has in these columns. A bad cell gives none, and is recorded as a fault."""
    texts = {edge: column.texts[index] for edge, column in group.by_edge.items()}
    if all(map(is_nothing, texts.values())):
        return []
    may_be_unset = group.is_break or group.weekday is not None or bool(group.name)
    if may_be_unset and not any(re.search(r"[^0:.,\- ]", text) for text in texts.values()):
        if not group.is_break and not re.fullmatch("0?", "".join(texts.values())):
            sheet.refuse(index, group.first, 'This may mean no hours, or all day. Type "closed", or 00:00 to 24:00.')
        return []
    if "" in texts:
        spans = _ranges(texts[""])
        if spans is None:
            sheet.refuse(index, group.by_edge[""], "Type hours such as 06:00-14:00, or leave it blank.")
        return spans or []
    if "start" not in texts or len(texts) < 2:
        noun = "break" if group.is_break else group.name[0]
        fix = f'This does not say from when to when. Give the columns "{noun} start" and "{noun} end".'
        sheet.refuse(index, group.first, fix)
        return []
    start = _time_in(sheet, index, group.by_edge["start"])
    if "end" in texts:
        end = _time_in(sheet, index, group.by_edge["end"])
        return [] if start is None or end is None else [Span(start, end)]
    length = _length_in(sheet, index, group.by_edge["length"])
    return [] if start is None or not length else [Span(start, (start + length) % DAY)]


def _time_in(sheet: Sheet, index: int, column: Column) -> int | None:
    time = since_midnight(tidy(column.texts[index]))
    if time is None:
        sheet.refuse(index, column, _NOT_A_TIME)
    return time


def _length_in(sheet: Sheet, index: int, column: Column) -> int | None:
    """Return a cell's length of time in seconds. A plain number needs a unit in its header."""
    units = filter(None, map(languages.seconds_in, column.heading.parsed.words.split()))
    unit = SECONDS["hours"] if column.heading.parsed.unit == "h" else next(units, 0)
    length = duration(tidy(column.texts[index]), "point", unit)
    if length is None or not 0 < length <= DAY:
        sheet.refuse(index, column, "Type a length of up to a day, with its unit, such as 30 min.")
        return None
    return round(length)
