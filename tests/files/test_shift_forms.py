"""Shifts and holidays in the forms that other systems export."""

import shlex
from datetime import datetime

import pytest

from flowbatch.core.calendar.shifts import days_text, time_text
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files.export import to_csv
from flowbatch.files.inputs import Table
from flowbatch.files.opening import open_file
from flowbatch.files.orders_table import side_rows
from flowbatch.files.read import read, resolved
from flowbatch.files.reader.records import trimmed_rows
from tests.files.test_meanings import workbook
from tests.files.test_read import reading
from tests.support import CASES, csv_rows

FOLDER = CASES / "erp_shifts"
BOOK = (FOLDER / "book.csv").read_text()
MONDAY = Clock(start=datetime(2027, 3, 1))
PLAIN = "resource,days,start,end"
SPLIT_DAY = "all Mon-Fri 09:00-13:00; all Mon-Fri 14:00-18:00"
EARLY = "all Mon-Fri 06:00-14:00"
NIGHT = "all Mon-Fri 22:00-02:00; all Tue-Sat 02:30-06:00"


def read_with(name, table, **options):
    """The reading, which must be the same from a scenario's tables."""
    found = reading(BOOK, "unit", MONDAY, {name: table.replace("|", "\n")}, **options)
    assert read(resolved(found)).problem == found.problem
    return found


def hours(table, **options):
    shifts = read_with("shifts", table, **options).problem.shifts
    return "; ".join(
        f"{shift.resource} {days_text(shift.days)} {time_text(shift, shift.start)}-{time_text(shift, shift.end)}"
        for shift in shifts
    )


def days_off(table, **options):
    """Each stop's machine, and its start and end in days from 1 March."""
    stops = read_with("downtime", table, **options).problem.downtime
    return [(stop.resource, stop.start / 1440, stop.end / 1440) for stop in stops]


@pytest.mark.parametrize("case", csv_rows(FOLDER / "expected.csv"), ids=lambda case: case["file"])
def test_an_export_gives_the_plan_of_its_clean_twin(case, plan_of, monkeypatch, unhurried):
    monkeypatch.chdir(FOLDER)
    plan, twin = (
        plan_of(case["model"], *shlex.split(case["args"].format(case[key]))) for key in ("file", "clean_twin")
    )
    assert (plan["value"], plan["operations"]) == (twin["value"], twin["operations"])
    assert not [notice for notice in twin["notices"] if notice.startswith(("Shifts", "Downtime"))]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Tage;Von;Bis;Pause von;Pause bis|Mo-Fr;9:00;18:00;13:00;14:00", SPLIT_DAY),
        ("Wochentag;Schichtbeginn;Schichtende;Pausenbeginn;Pausenende|Mo-Fr;9:00;18:00;13:00;14:00", SPLIT_DAY),
        ("Jours;Heure de début;Heure de fin;Début pause;Fin pause|lun-ven;9h00;18h00;13h00;14h00", SPLIT_DAY),
        ("Dag;Begintijd;Eindtijd;Pauze|ma t/m vr;9:00;18:00;13:00 - 14:00", SPLIT_DAY),
        ("days,start,end,Lunch start,Lunch (min)|Mon-Fri,9:00,18:00,13:00,60", SPLIT_DAY),
        ("days,start 1,end 1,start 2,end 2|Mon-Fri,9:00,13:00,14:00,18:00", SPLIT_DAY),
        ("days,hours|Mon-Fri,9am-1pm; 2pm-6pm", SPLIT_DAY),
        ("days,start,end,break start,break end|Mon-Fri,6:00,14:00,00:00,00:00", EARLY),
        ("days,start,end,Break (min)|Mon-Fri,6:00,14:00,0", EARLY),
        ("days,start,end,break start,break end|Mon-Fri,22:00,6:00,2:00,2:30", NIGHT),
        (
            "days,start,end,Break1Start,Break1End,Break2Start,Break2End|Mon,22:00,6:00,23:30,0:30,4:00,4:15",
            "all Mon 22:00-23:30; all Tue 00:30-04:00; all Tue 04:15-06:00",
        ),
        ("days,start,end,Type|Mon-Fri,9:00,18:00,Work|Mon-Fri,13:00,14:00,Break", SPLIT_DAY),
        ("Name,days,start,end|Mittagspause,,13:00,14:00|Tag,Mo-Fr,9:00,18:00", SPLIT_DAY),
        ("days,start,end,Is break|Mon-Fri,9:00,18:00,no|Mon-Fri,13:00,14:00,yes", SPLIT_DAY),
        ("Name,days,start,end|Before lunch,Mon-Fri,9:00,13:00|After lunch,Mon-Fri,14:00,18:00", SPLIT_DAY),
        ("days,start,end,Type|Mon-Fri,22:00,6:00,Night|Mon-Fri,2:00,2:30,Break", NIGHT),
        ("days,start,end,Type|Mon-Fri,22:00,6:00,Night|Tue-Sat,2:00,2:30,Break", NIGHT),
        (
            f"{PLAIN},Type|all,Mon,6,14,|Saw,Mon,10,11,Coffee break",
            "all Mon 06:00-14:00; Saw Mon 06:00-10:00; Saw Mon 11:00-14:00",
        ),
        (f"{PLAIN},Type|Saw,Mon,6,14,|all,Mon,10,11,Break", "Saw Mon 06:00-10:00; Saw Mon 11:00-14:00"),
        ("days,start,end,Aktiv|Mon-Fri,6,14,x|Sat,6,14,", EARLY),
        ("days,start,end,Type|Mon-Fri,6,14,Shift|Sat,6,14,Off", EARLY),
        ("days,start,end,Disabled|Mon-Fri,6,14,|Sat,6,14,TRUE", EARLY),
        ("days,start,end,Status|Mon-Fri,6,14,Active|Sat,6,,Inactive", EARLY),
        ("days,start,end|Mon-Fri,6,14|Sat,closed,closed|Sun,,", EARLY),
        ("Shift,Start,End|Early,6:00,14:00", "all Mon-Sun 06:00-14:00"),
        ("Päivät,start,end|ma-pe,6,14", EARLY),
        ("Shift,Start,End,Mon,Tue,Wed,Thu,Fri,Sat,Sun|Early,6:00,14:00,1,1,1,1,1,0,0", EARLY),
        ("Von;Bis;Mo;Di;Mi;Do;Fr;Sa;So|6:00;14:00;x;x;x;x;x;;", EARLY),
        ("Machine,ma,di,wo,do|Saw,6-14,6-14,-,06:00-12:00", "Saw Mon-Tue 06:00-14:00; Saw Thu 06:00-12:00"),
        (",Monday,Tuesday|Saw,6:00-14:00,closed", "Saw Mon 06:00-14:00"),
        ("Mi von;Mi bis;Do von;Do bis|6:00;14:00;7:00;12:00", "all Wed 06:00-14:00; all Thu 07:00-12:00"),
        ("days,start,end|ma-do,6,14", "all Mon-Thu 06:00-14:00"),
        ("days,start,end|lu,6,12|ma-do,6,14", "all Mon 06:00-12:00; all Tue-Sun 06:00-14:00"),
        ("days,start,end|po-pá,6,14|so,6,12", f"{EARLY}; all Sat 06:00-12:00"),
        ("days,start,end|Mo-Fr,6,14|So,6,12", f"{EARLY}; all Sun 06:00-12:00"),
        ("days,start,end|ma-vr,6,14|Sat,6,12", f"{EARLY}; all Sat 06:00-12:00"),
        ("days,start,end,valid from,valid to|Mon-Fri,6,14,2027-03-01,9999-12-31|Sat,6,14,,2027-02-28", EARLY),
        ("days,From,To,Start time,End time|Mon-Fri,1.1.2027,,6:00,14:00", EARLY),
        ("days,start,end,Created,Operators|Mon-Fri,6,14,2026-01-05 10:00,3", EARLY),
    ],
)
def test_a_table_of_shifts_gives_these_hours(table, expected):
    assert hours(table) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("days,start,end,Break (min)|Mon,6,14,30", 'Row 2, column Break.*"break start"'),
        ("days,start,end,break start,break end|Mon,9,18,14:00,13:00", "Row 2, column break start"),
        ("days,start,end,break start,break end|Mon,9,18,1:00,2:00", "Row 2, column break start"),
        ("days,start,end,break start,break end|Mon,9,18,13:00,", "Row 2, column break end"),
        ("days,start,end,Note|Mon,6,14,incl. 30 min break", "Row 2, column Note"),
        ("days,start,end,Type|Mon,6,14,Munka|Mon,10:00,10:30,Szünet", 'Row 3, column Type.*"Break"'),
        ("days,start,end,Type|Mon-Fri,22,6,|Wed,2:00,2:30,Break", "Row 3: .*which nights"),
        ("days,start,end,Type|Mon,12,13,Break", "Row 2: .*without shifts"),
        ("days,start,end,Cleaning start,Cleaning end|Mon,6,14,10:00,10:30", '--read "Cleaning start=unused"'),
        ("days,start,end,Käytössä|Mon,6,14,1|Tue,6,14,0", '--read "Käytössä=unused"'),
        ("days,start,end,Enabled|Mon,6,14,1|Tue,6,14,maybe", "Row 3, column Enabled"),
        ("days,start,end,Enabled|Mon,6,14,1|Tue,6,14,", "Row 3, column Enabled"),
        (f"{PLAIN},Enabled|Saw,Mon,6,14,1|Drill,Mon,6,14,0", 'Row 3: .*"Drill"'),
        ("days,start,end,Capacity|Mon,6,14,2|Tue,6,14,0", '--read "Capacity=unused"'),
        ("days,start,end,from date|Mon,6,14,46500", '--read "from date=unused"'),
        ("Pattern,start,end|5x8,6,14", '--read "Pattern=unused"'),
        ("Gép,days,start,end|Saw,Mon,6,14", 'Rename it to "machine"'),
        ("Date,start,end|2027-03-01,6:00,14:00", "column Date: Shifts repeat"),
        ("days,start,end|so,6,14", "Row 2, column days"),
        ("days,start,end|ma-vr,6,14|dimanche,6,14", "one language"),
        ("Machine,Mon,Tue|Saw,8,8", "Row 2, column Mon.*06:00-14:00"),
        ("Machine,Mon,Tue|Saw,9-5,00:00-00:00", "(?s)column Mon.*column Tue"),
        ("Machine,start,end,start,end|Saw,6,12,13,17", "both mean start"),
        ("days,start,end,valid from,valid to|Sat,6,14,2027-03-13,2027-03-06", "Row 2, column valid to.*Swap"),
        ("days,start,end,Gültig bis|Mon,6,14,31.03.2027", 'Row 2 .*hours after that.*--read "Gültig bis=no-date"'),
        ("days,start,end,valid from|Mon,6,14,02/04/2027", "--date-order"),
    ],
)
def test_shifts_that_are_not_clear_are_refused_with_the_fix(table, words):
    with pytest.raises(Refusal, match=words):
        hours(table)


def test_the_answers_to_those_questions_count():
    dated = "days,start,end,valid to|Mon-Fri,6,14,2027-12-31|Sat,6,14,2026-12-31"
    assert hours(dated, read={"valid to": "no-date"}) == EARLY
    assert hours("days,start,end,Handover|Mon-Fri,6,14,13:45", read={"Handover": "unused"}) == EARLY


def open_hours(table):
    """The minutes that the saw works on each of the first three Mondays, Tuesdays and Saturdays."""
    found = read_with("shifts", table)
    written = to_csv(side_rows(found.declared.tables[0], found.problem.shifts, MONDAY)).decode("utf-8-sig")
    assert read_with("shifts", written).problem.shifts == found.problem.shifts
    minutes = [0] * 22
    for shift in found.problem.shifts:
        for day in range(21):
            if day % 7 in shift.days and shift.holds_at(day * 1440 + shift.start):
                minutes[day] += (shift.end - shift.start) % 1440
    return minutes[0:21:7], minutes[1:21:7], minutes[5:21:7]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A,Mon,6,14,,|B,Sat,6,12,2027-03-13,2027-03-13", ([480] * 3, [0] * 3, [0, 360, 0])),
        ("A,Mon-Tue,6,14,,8.3.2027|B,Mon-Tue,6,22,9.3.2027,", ([480, 480, 960], [480, 960, 960], [0] * 3)),
        ("A,Mon,6,14,,|Lunch,Mon,12:00,12:30,2027-03-08,2027-03-14", ([480, 450, 480], [0] * 3, [0] * 3)),
        (
            "A,Sat,6,14,,|Night,Mon,22:00,06:00,2027-03-08,2027-03-08|Break,Tue,02:00,02:30,,",
            ([0, 240, 0], [0, 210, 0], [480] * 3),
        ),
    ],
)
def test_a_row_holds_between_its_dates(rows, expected):
    assert open_hours(f"name,days,start,end,valid from,valid to|{rows}") == expected


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("shifts", "Machine,Mon,Tue,Wed,Thu,Fri\nSaw,06:00-14:00,06:00-14:00,06:00-14:00,06:00-14:00,closed"),
        ("shifts", "Shift,Start,End,Break start,Break end\nDay,09:00,18:00,13:00,14:00"),
        ("shifts", "Tage,Von,Bis\nMo-Fr,06:00,14:00"),
        ("downtime", "Date,Holiday\n2027-03-26,Good Friday"),
        (None, "Date,Changed by\n2027-03-26,Planning"),
        (None, "Order,Day,Start,End\nPeg,Mon,06:00,14:00"),
        (None, "Meeting,Start,End\nReview,09:00,10:00"),
    ],
)
def test_a_sheet_of_any_name_is_known_by_what_it_holds(name, table):
    assert list(open_file("unit", workbook(Sheet1=BOOK, Sheet2=table)).tables) == ([name] if name else [])


def test_an_edit_of_the_cells_as_typed_keeps_the_breaks():
    found = read_with("shifts", (FOLDER / "shift-break-columns.csv").read_text())
    header, row = trimmed_rows(found.inputs.tables["shifts"])[:2]
    edited = Table(rows=(header, tuple(cell.replace("18:00", "19:00") for cell in row)), separator=",")
    shifts = read(found.inputs.but(tables={"shifts": edited})).problem.shifts
    assert [(shift.start / 60, shift.end / 60) for shift in shifts] == [(9, 13), (14, 19)]


@pytest.mark.parametrize(
    "table",
    [
        "2027-03-02|2027-03-26",
        "2027-03-02,Outing|2027-03-26,Spring",
        "Holidays 2027|2027-03-02,Outing|2027-03-26,Spring",
        "Holidays|2 March 2027|26 March 2027",
        "Works calendar||Feiertag;Datum;Wochentag|Ausflug;02.03.2027;Dienstag|Karfreitag;26.03.2027;Freitag",
        "holiday_date,description|2027-03-02 00:00:00,Outing|2027-03-26 00:00:00,Spring",
        "Date,Working day|2027-03-01,yes|2027-03-02,no|2027-03-26,no",
        "Date,Active|2027-03-02,1|2027-03-09,0|2027-03-26,1",
        "start,end,Status|2027-03-02,2027-03-02,planned|2027-03-09,2027-03-09,cancelled|2027-03-26,2027-03-26,",
    ],
)
def test_a_list_of_dates_is_a_list_of_holidays(table):
    assert days_off(table) == [("all", 1, 2), ("all", 25, 26)]


def test_a_holiday_may_be_one_machines_and_last_several_days():
    assert days_off("Workstation,Date|Saw,2027-03-02 - 2027-03-04") == [("Saw", 1, 4)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Date|2027-03-02|soon", "Row 3, column Date"),
        ("Date|2027-03-02 12:00", "Row 2, column Date.*part of a day"),
        ("Date,Hours|2027-03-02,4", '--read "Hours=unused"'),
        ("Date,Type|2027-03-02,Half day", "Row 2, column Type"),
        ("Date,Gép|2027-03-02,Saw", 'Rename it to "machine"'),
        ("Date|03/04/2027", "--date-order"),
        ("resource,start|Saw,2027-03-02", '"end" is missing'),
    ],
)
def test_holidays_that_are_not_clear_are_refused(table, words):
    with pytest.raises(Refusal, match=words):
        days_off(table)
