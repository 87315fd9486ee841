"""Plans across a change of the clocks, compared with `zoneinfo` minute by minute."""

import random
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import tzlocal

from flowbatch.charts.calendar_scale import CalendarScale
from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.check import open_time
from flowbatch.core.calendar.hours import worked_by_each
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.clock import Clock
from flowbatch.core.ticks import Ticks

SPRING = Clock(start=datetime(2027, 3, 26, 6), zone="Europe/Berlin")  # forward on Sunday 28 March, at 02:00
AUTUMN = Clock(start=datetime(2027, 10, 30, 6), zone="Europe/Berlin")  # back on Sunday 31 October, at 03:00
CLOCKS = [
    SPRING,
    AUTUMN,
    Clock(start=datetime(2027, 3, 9, 22, 30), zone="America/Chicago"),
    Clock(start=datetime(2027, 3, 29, 0), zone="Australia/Lord_Howe"),  # by half an hour
    Clock(start=datetime(2027, 9, 1, 8), zone="America/Santiago"),  # at midnight
    Clock(start=datetime(2027, 3, 26, 6), zone="Asia/Tokyo"),  # never
]
HALF_HOUR = 30
STEEL = "lot,heats,aod_time,caster_time,due\nA,1,6000,60,{}\n"


def furthest_readings(clock, halves):
    """What the clocks have got to at each half hour. As they go back, they stay just short of where they were."""
    zone = ZoneInfo(clock.zone)
    start = clock.start.replace(tzinfo=zone).astimezone(UTC)
    shown = [(start + timedelta(minutes=HALF_HOUR * half)).astimezone(zone).replace(tzinfo=None) for half in halves]
    return np.maximum.accumulate(np.array(shown, dtype="datetime64[m]"))


def random_shift(rng, clock, dated):
    monday = datetime.combine(clock.start.date() - timedelta(clock.start.weekday()), datetime.min.time())
    dates = [clock.since_start(monday + timedelta(rng.randrange(21))) for _ in range(2)]
    return Shift(
        days=tuple(sorted(rng.sample(range(7), rng.choice([1, 5, 7])))),
        start=rng.choice([0, 120, 150, 180, 360, 1320]),
        end=rng.choice([0, 120, 150, 180, 360, 1320]),
        monday=(monday - clock.start).total_seconds() / 60,
        clock_changes=clock.changes,
        since=rng.choice([None, dates[0]]) if dated else None,
        until=rng.choice([None, dates[1]]) if dated == "both" else None,
    )


def open_halves(shifts, clock, halves):
    readings = furthest_readings(clock, halves)
    is_open = np.zeros(len(halves), dtype=bool)
    for shift in shifts:
        for days in range(-1, len(halves) // 48 + 1):
            day = clock.start.date() + timedelta(days)
            opens = np.datetime64(day) + np.timedelta64(int(shift.start), "m")
            closes = opens + np.timedelta64(int((shift.end - shift.start) % 1440 or 1440), "m")
            first, last = np.searchsorted(readings, [opens, closes])
            if day.weekday() in shift.days and shift.holds_at(halves[min(first, len(halves) - 1)] * HALF_HOUR):
                is_open[first:last] = True
    return is_open


@pytest.mark.parametrize("clock", CLOCKS, ids=lambda clock: clock.zone)
def test_shifts_keep_their_time_of_day_and_their_dates(clock):
    rng = random.Random(clock.zone)
    halves = range(-3 * 48, 35 * 48)
    ticks = Ticks.fit([1], 10**8)
    for _ in range(12):
        kinds = [rng.choice(["", "since"]), *rng.choices(["", "both"], k=rng.randrange(3))]
        shifts = [random_shift(rng, clock, dated) for dated in kinds]
        expected = HALF_HOUR * np.cumsum(open_halves(shifts, clock, halves)[-halves[0] :])
        ends = HALF_HOUR * np.arange(1, len(expected) + 1)
        hours = Calendars(shifts, (), ("Saw",)).hours(ticks)
        assert worked_by_each(hours, 0, ends).tolist() == expected.tolist()
        assert open_time(shifts, (), "Saw", ticks, np.zeros_like(ends), ends).tolist() == expected.tolist()


def test_the_solvers_and_the_checkers_hours_agree_after_the_last_change_of_the_clocks():
    rng = random.Random(0)
    ticks = Ticks.fit([1], 10**8)
    for clock in CLOCKS:
        shifts = [random_shift(rng, clock, dated) for dated in ("", "both")]
        ends = np.arange(1, 5 * 365 * 1440, 9_973)
        worked = worked_by_each(Calendars(shifts, (), ("Saw",)).hours(ticks), 0, ends)
        assert worked.tolist() == open_time(shifts, (), "Saw", ticks, np.zeros_like(ends), ends).tolist()


def test_a_day_has_23_or_25_hours_when_the_clocks_change():
    assert SPRING.since_start(datetime(2027, 3, 29, 6)) == 71 * 60
    assert SPRING.moment(71 * 60) == "Mon 29 Mar 06:00"
    assert SPRING.deadline(65 * 60) == "end of Sun 28 Mar"
    assert AUTUMN.since_start(datetime(2027, 10, 31, 6)) == 25 * 60
    assert [AUTUMN.moment(hours * 60) for hours in (20.5, 21.5)] == ["Sun 31 Oct 02:30 CEST", "Sun 31 Oct 02:30 CET"]


@pytest.mark.parametrize("clock", CLOCKS, ids=lambda clock: clock.zone)
def test_every_time_is_written_so_that_it_reads_back_and_is_drawn_in_order(clock):
    times = range(0, 10 * 1440, 20)
    texts = [clock.exactly_at(minute).isoformat() for minute in times]
    assert [clock.since_start(datetime.fromisoformat(text)) for text in texts] == list(times)
    places = [CalendarScale(clock).place(60 * minute) for minute in times]
    assert np.all(np.diff(places) > 0)
    assert datetime.fromtimestamp(places[-1] / 1000, UTC).replace(tzinfo=None) == clock.at(times[-1])


@pytest.mark.parametrize(
    ("due", "hours"),
    [
        ("2027-03-29 06:00", 71),
        ("2027-03-28", 65),
        ("2027-03-29T13:00:00+09:00", 71),
        ("2027-03-29T04:00:00Z", 71),
        ("2027-03-28 23:00 UTC-5", 71),
        ("29.03.2027 05:00 CET", 71),
        ("1806292800", 71),
    ],
)
def test_due_dates_count_the_time_that_passes_and_offsets_are_converted(tmp_path, plan_of, due, hours):
    (tmp_path / "lots.csv").write_text(STEEL.format(due))
    start = "--start", "2027-03-26 06:00", "--time-zone", "Europe/Berlin"
    saved = tmp_path / "plan.json"
    plan = plan_of("steel", tmp_path / "lots.csv", *start, "--objective", "total-tardiness", "--out", saved)
    assert plan["value"] == 6060 - hours * 60
    assert plan_of("run", saved)["value"] == plan["value"]


@pytest.fixture
def in_chicago(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "America/Chicago")
        time.tzset()
        tzlocal.reload_localzone()
        yield
    time.tzset()
    tzlocal.reload_localzone()


@pytest.mark.usefixtures("in_chicago")
def test_a_plan_has_the_computers_zone_and_a_stored_one_keeps_its_own(tmp_path, plan_of):
    (tmp_path / "lots.csv").write_text(STEEL.format(600))
    plan = plan_of("steel", tmp_path / "lots.csv", "--start", "now")
    present = datetime.now(ZoneInfo("America/Chicago")).replace(tzinfo=None)
    assert plan["time_zone"] == "America/Chicago"
    assert abs(datetime.fromisoformat(plan["start"]) - present) < timedelta(minutes=30)
    start = "--start", "2027-03-26 06:00Z", "--time-zone", "Asia/Tokyo"
    plan_of("steel", tmp_path / "lots.csv", *start, "--out", tmp_path / "plan.xlsx")
    again = plan_of("steel", tmp_path / "plan.xlsx")
    assert (again["start"], again["time_zone"]) == ("2027-03-26T15:00:00", "Asia/Tokyo")


@pytest.mark.parametrize("header", ["due", "Ship date"])
def test_due_dates_are_not_dropped_for_want_of_a_start(tmp_path, run, plan_of, header):
    (tmp_path / "lots.csv").write_text(STEEL.format("2027-03-29").replace("due", header))
    status, _, error = run("steel", tmp_path / "lots.csv")
    assert (status, "--start" in error) == (2, True)
    assert plan_of("steel", tmp_path / "lots.csv", "--start", "2027-03-26")["objective"] == "total-tardiness"


def test_an_unknown_zone_is_refused_with_the_fix(tmp_path, run):
    (tmp_path / "lots.csv").write_text(STEEL.format(600))
    for zone in ("Berlin", "Europe", "../x", ""):
        status, _, error = run("steel", tmp_path / "lots.csv", "--time-zone", zone)
        assert status != 0
        assert "Europe/Berlin" in error


@pytest.mark.parametrize(
    ("model", "orders", "flags"),
    [
        ("steel", "lot,heats,aod_time,caster_time\nA,1,300,60\nB,1,300,60\n", []),
        ("unit", "order,quantity,setup_1,setup_2\nA,700,5,5\n", []),
        ("assembly", "job,frame_time,assembly_time\nA,300,60\nB,300,60\n", ["--setup", 5]),
        ("melt", "cast,heats,eaf_time,caster_time\nA,1,300,60\nB,1,300,60\n", []),
    ],
)
def test_mondays_shift_begins_at_six_on_the_clock_after_the_change(tmp_path, plan_of, model, orders, flags):
    (tmp_path / "orders.csv").write_text(orders)
    (tmp_path / "shifts.csv").write_text("days,start,end\nMon-Fri,06:00,14:00\n")
    start = "--start", "2027-03-26 06:00", "--time-zone", "Europe/Berlin"
    plan = plan_of(
        model, tmp_path / "orders.csv", "--shifts", tmp_path / "shifts.csv", *start, *flags, "--time-limit", 0.1
    )
    work = [row for row in plan["operations"] if row["kind"] == "process"]
    on_monday = [row for row in work if row["end"] > 8 * 60]
    assert on_monday
    assert all(row["start"] >= 71 * 60 and row["end"] <= 79 * 60 for row in on_monday)
    assert min(row["start"] for row in on_monday) == 71 * 60
