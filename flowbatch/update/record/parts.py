"""Works out which heat or batch each recorded row was for, and how much of that operation is left."""

from collections import Counter
from collections.abc import Sequence
from math import sqrt

from flowbatch.core.calendar.hours import worked_by
from flowbatch.core.problem import Row
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.sizes import fit_sizes_to
from flowbatch.core.ticks import Ticks
from flowbatch.update.record.draft import Draft, by_item
from flowbatch.update.snapshot import work_rows

_OVERRUN = 1.5  # times its standard time, beyond which a row that is still running is more than one heat or batch
_MOST_MADE = 2  # times the quantity ordered, beyond which a figure must mean something else, such as tonnes


class Allotter:
    """An `Allotter` turns recorded times into rows of the record, one item at a time. It counts in ticks."""

    def __init__(self, draft: Draft, actuals: Sequence[Actual], earlier: Sequence[Row]) -> None:
        self._draft = draft
        self._planned = by_item(work_rows(draft.result))
        names = draft.named({actual.order for actual in actuals})
        problem = draft.result.problem
        machines = draft.calendars.resources
        unit_times = [draft.traits.unit_time(problem, draft.items[name], on, 0) for name in names for on in machines]
        times = [draft.now, *draft.calendars.times(), *filter(None, unit_times)]
        times += [time for actual in actuals for time in (actual.start, actual.end or 0)]
        planned = [row for name in names for row in self._planned.get(name, ())]
        times += [time for row in (*earlier, *planned) for time in (row.start, row.end, row.left)]
        self._ticks = Ticks.fit(times, draft.calendars.longest_duration(max(times)))
        self._hours = draft.calendars.hours(self._ticks)

    def rows(self, name: str, earlier: list[Row], actuals: Sequence[Actual]) -> list[Row]:
        """Return all of an item's rows, given those that stay from the last update and its recorded times."""
        draft = self._draft
        if draft.traits.recorded_rows:
            of_item = draft.result.problem, draft.items[name], earlier, self._planned.get(name, ())
            actuals = [actual._replace(at_a_stop=self._ends_at_a_stop(actual)) for actual in actuals]
            return draft.traits.recorded_rows(*of_item, actuals, lambda actual: self._ticks.time(self._worked(actual)))
        rows = list(earlier)
        if draft.traits.numbered:
            rows, actuals = self._with_remakes_scrapped(rows, actuals)
        made = [actual for actual in actuals if actual.kind == "process" and not self._is_lost(actual)]
        for machine in draft.calendars.resources:
            own = [actual for actual in made if actual.machine == machine]
            if own and name in draft.sizes:
                self._add_parts(rows, own)
            elif own:
                self._add_whole(rows, own)
        for actual in actuals:
            if actual not in made:
                self._add_other(rows, actual)
        return sorted(rows, key=lambda row: row.start)

    def _is_lost(self, actual: Actual) -> bool:
        """Return whether a row is of steel that gave no good heat."""
        return self._draft.traits.unbroken and actual.quantity == 0 and not actual.running

    def _with_remakes_scrapped(self, rows: list[Row], actuals: Sequence[Actual]) -> tuple[list[Row], list[Actual]]:
        """Mark as scrapped all the earlier work on a heat that was lost, or that has been melted again."""
        first_machine = self._draft.calendars.resources[0]
        paused = {(row.resource, row.part) for row in rows if row.left}
        lost_before = dict[int, tuple[float, bool]]()  # by heat: a start, and whether the row that has it is lost too
        seen = {row.part for row in rows if row.kind == "process"}
        for actual in actuals:
            if actual.kind != "process" or not actual.part:
                continue
            goes_on = (actual.machine, actual.part) in paused or self._draft.heats_saved
            if self._is_lost(actual):
                lost_before[actual.part] = actual.start, True
            elif actual.machine == first_machine and actual.part in seen and not goes_on:
                lost_before[actual.part] = actual.start, False
            seen.add(actual.part)

        def is_lost(work: Row | Actual) -> bool:
            return work.kind == "process" and (work.start, False) < lost_before.get(work.part, (-1, False))

        return (
            [row._replace(kind="scrapped", left=0) if is_lost(row) else row for row in rows],
            [actual._replace(kind="scrapped") if is_lost(actual) else actual for actual in actuals],
        )

    def _add_whole(self, rows: list[Row], actuals: Sequence[Actual]) -> None:
        """Add the rows of an item that runs on this machine in one piece."""
        item = self._draft.items[actuals[0].order]
        planned_parts = {row.part for row in self._planned.get(item.name, ()) if row.kind == "process"}
        part = actuals[0].part or (min(planned_parts) if len(planned_parts) == 1 else 0)
        self._add_operation(rows, actuals, part, self._draft.traits.units(item))

    def _add_parts(self, rows: list[Row], actuals: Sequence[Actual]) -> None:
        """Add the rows of an item that runs on this machine in heats or batches.

        A row that does not name its part is for the first that the machine has not finished. One that made more than
        its part holds goes on into the next.
        """
        draft = self._draft
        name = actuals[0].order
        named = {actual.part for actual in actuals}
        runs = dict[object, list[Actual]]()
        for index, actual in enumerate(actuals):
            runs.setdefault(actual.part or (index,), []).append(actual)
        for run in runs.values():
            part = run[0].part or self._next_part(rows, run[0], named)
            units = self._units_of(rows, run, part, is_alone=len(actuals) == 1)
            self._require_plausible(run[-1], part, units)
            if part > len(draft.sizes[name]) and draft.has_batches and units is None:  # it went on after a pause
                part = len(draft.sizes[name])
            shares = self._shares(rows, run[0], part, units, named)
            pieces = [[*run[:-1], piece] for piece in self._cut(run[-1], [units for _, units in shares])]
            for number, ((part, made), piece) in enumerate(zip(shares, pieces, strict=False)):
                own = piece[-1:] if number else piece
                if units is not None:
                    own = [*(each._replace(quantity=0) for each in own[:-1]), own[-1]._replace(quantity=made)]
                self._add_operation(rows, own, part, self._size(name, part))

    def _size(self, name: str, part: int) -> int:
        sizes = self._draft.sizes[name]
        return sizes[part - 1] if part <= len(sizes) else 1

    def _next_part(self, rows: Sequence[Row], actual: Actual, taken: set[int], after: int = 0) -> int:
        """Return the first part beyond `after` that the row's machine has not finished, and that is not `taken`."""
        own = [row for row in rows if (row.resource, row.kind) == (actual.machine, "process")]
        finished = {row.part for row in own} - {row.part for row in own if row.left}
        part = after + 1
        while part in finished or part in taken:
            part += 1
        return part

    def _units_of(self, rows: Sequence[Row], run: Sequence[Actual], part: int, is_alone: bool) -> int | None:
        """Return how many units the rows were for, or None if that is just their part.

        An order's only row on a machine, if it says neither, is for all that is left if it lasted more like that.
        """
        last = run[-1]
        quantities = [actual.quantity for actual in run if actual.quantity is not None]
        if len(quantities) == len(run) and not (last.part and self._draft.traits.numbered):
            return round(sum(quantities)) or (None if last.running else 0)
        sizes = self._draft.sizes[last.order][part - 1 :]
        if last.part or not is_alone or not sizes:
            return None
        one = sizes[0] * self._unit_time(last)
        longest = _OVERRUN * one if last.running else sqrt(one * sum(sizes) * self._unit_time(last))
        return sum(sizes) if self._worked(last) > longest else None

    def _require_plausible(self, actual: Actual, part: int, units: int | None) -> None:
        """Refuse a part or a quantity that lies far beyond the order."""
        chart = self._draft.result.reading.declared.chart
        ordered = self._draft.traits.units(self._draft.items[actual.order])
        has = f'"{actual.order}" has only {ordered:,}, so this cannot be a'
        if units and units > _MOST_MADE * ordered:
            raise Refusal(Fault(f"{has} count of its {chart.piece or chart.part}s. Check it.", actual.row, "quantity"))
        if part > (ordered if self._draft.has_batches else _MOST_MADE * ordered) and actual.part:
            raise Refusal(Fault(f"{has} number of its {chart.part}s, from 1. Check it.", actual.row, "part"))

    def _shares(
        self, rows: Sequence[Row], actual: Actual, part: int, units: int | None, named: set[int]
    ) -> list[tuple[int, int]]:
        """Share the units among parts from `part` on. A batch that has had no work yet becomes as large as they are."""
        draft = self._draft
        name = actual.order
        settled = max((row.part for row in rows if row.kind == "process"), default=0)
        shares = list[tuple[int, int]]()
        while not shares or units:
            if draft.has_batches and part > settled and (units or part > len(draft.sizes[name])):
                self._resize(name, part, units or 1)
            room = self._size(name, part)
            unit_time = self._unit_time(actual)
            key = actual.machine, "process", name, part, 0
            left = sum(self._tick(row.left) for row in rows if row.operation == key)
            if left and unit_time:
                room = -(-left // unit_time)
            shares.append((part, room if units is None else min(units, room)))
            units = units and units - shares[-1][1]
            following = self._next_part(rows, actual, named, part)
            if actual.part and following != part + 1:  # its other rows say what the next ones made
                break
            part = following
        return shares

    def _resize(self, name: str, part: int, units: int) -> None:
        """Give one of the item's batches this many units, and let the later ones make up the rest."""
        sizes = self._draft.sizes[name]
        before = (*sizes, *(1,) * (part - 1 - len(sizes)))[: part - 1]
        rest = self._draft.traits.units(self._draft.items[name]) - sum(before) - units
        later = fit_sizes_to(sizes[part:] or sizes[-1:], rest) if rest > 0 else ()
        self._draft.sizes[name] = (*before, units, *later)

    def _cut(self, actual: Actual, units: Sequence[int]) -> list[Actual]:
        """Cut a row into one for each count of `units`. If it is still running, those not reached are left out."""
        start = self._tick(actual.start)
        end = self._tick(actual.end or 0)
        each = self._unit_time(actual) if actual.running else (end - start) / max(1, sum(units))
        pieces = []
        for index in range(len(units)):
            since = start + round(each * sum(units[:index]))
            until = start + round(each * sum(units[: index + 1]))
            is_last = index == len(units) - 1 or (actual.running and until > end)
            times = {"start": self._ticks.time(since), "end": self._ticks.time(end if is_last else until)}
            pieces.append(actual._replace(**times, running=actual.running and is_last))  # type: ignore[arg-type]
            if is_last:
                break
        return pieces

    def _add_operation(self, rows: list[Row], actuals: Sequence[Actual], part: int, size: int) -> None:
        """Add these pieces of one operation of `size` units. The last says how much of it is left."""
        first = actuals[0]
        unit_time = self._unit_time(first)
        pieces = [self._row(actual, "process", part) for actual in actuals]
        earlier = [index for index, row in enumerate(rows) if row.operation == pieces[0].operation]
        left = sum(self._tick(rows[index].left) for index in earlier) if earlier else size * unit_time
        for index in earlier:
            rows[index] = rows[index]._replace(left=0, standard=0)
        for actual in actuals:
            if actual.quantity is not None and not actual.running:
                left -= round(actual.quantity * unit_time)
            elif actual.running or actual is not actuals[-1]:
                left -= self._worked(actual)
            else:
                left = 0
        is_whole = left <= 0 and not actuals[-1].running and all(rows[index].recorded for index in earlier)
        standard = self._ticks.time(size * unit_time) if is_whole else 0
        rows += [*pieces[:-1], pieces[-1]._replace(left=self._ticks.time(max(0, left)), standard=standard)]

    def _add_other(self, rows: list[Row], actual: Actual) -> None:
        """Add a row that makes nothing: a setup, a changeover, a clean-up, or work that was lost."""
        draft = self._draft
        kind = "scrapped" if actual.kind == "process" else actual.kind
        later = [row for row in rows if (row.resource, row.kind) == (actual.machine, "process")]
        following = min((row for row in later if row.start >= actual.start), key=lambda row: row.start, default=None)
        planned = [row for row in self._planned.get(actual.order, ()) if row.kind == kind]
        planned = [row for row in planned if row.resource == actual.machine] or planned
        part = planned[0].part if planned else 0
        if actual.order in draft.sizes and (kind == "scrapped" or (kind == "setup" and draft.has_batches)):
            next_part = min(self._next_part(rows, actual, set()), len(draft.sizes[actual.order]))
            part = min(actual.part, len(draft.sizes[actual.order])) or (following.part if following else next_part)
        lengths = Counter[object]()
        for row in planned:
            lengths[row.operation] += self._tick(row.end) - self._tick(row.start)
        left = max(0, max(lengths.values(), default=0) - self._worked(actual)) if actual.running else 0
        row = self._row(actual, kind, part)
        rows[:] = [other._replace(left=0) if other.operation == row.operation else other for other in rows]
        rows.append(row._replace(left=self._ticks.time(left)))

    def _row(self, actual: Actual, kind: str, part: int) -> Row:
        row = Row(actual.machine, "process", actual.order, part, actual.start, actual.end or 0, 0, recorded=True)
        return row._replace(kind=kind)  # type: ignore[arg-type]

    def _unit_time(self, actual: Actual) -> int:
        """Return the standard time for one unit of the row's item on its machine, or refuse if it cannot run there."""
        draft = self._draft
        time = draft.traits.unit_time(draft.result.problem, draft.items[actual.order], actual.machine, 0)
        if time is None:
            fix = f'"{actual.order}" has no work on this machine. Check the name.'
            raise Refusal(Fault(fix, actual.row, "machine", actual.machine))
        return self._tick(time)

    def _worked(self, actual: Actual) -> int:
        """Return for how long a row has been worked on, which for work that may pause is while its machine is open."""
        start = self._tick(actual.start)
        end = self._tick(actual.end or 0)
        if self._draft.traits.unbroken:
            return end - start
        machine = self._draft.calendars.resources.index(actual.machine)
        return int(worked_by(self._hours, machine, end) - worked_by(self._hours, machine, start))

    def _ends_at_a_stop(self, actual: Actual) -> bool:
        """Return whether a row has ended, with its machine open until then and closed or down from then on."""
        machine = self._draft.calendars.resources.index(actual.machine)
        end = self._tick(actual.end or 0)
        before, at, after = (worked_by(self._hours, machine, tick) for tick in (max(0, end - 1), end, end + 1))
        return not actual.running and bool(before < at == after)

    def _tick(self, time: float) -> int:
        return round(time * self._ticks.per_unit)
