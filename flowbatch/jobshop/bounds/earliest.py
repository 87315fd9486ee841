"""The relaxation in which no step waits for another order: each runs at once, on the machine where it ends first."""

from flowbatch.core.calendar.hours import FOREVER, finish, first_fit
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.shop import NONE, Shop
from flowbatch.jobshop.timing.timetable import Timetable, arrival, batch_work


@lean_kernel
def time_alone(shop: Shop, table: Timetable, free: Ints, sure_setups: Ints) -> None:
    """Give each step that is on no machine a `begin`, an `end` and batch ends that no plan can beat.

    No step starts on a machine before that is `free`. `sure_setups` has the setup that each option cannot avoid.
    """
    for number in range(len(table.order)):
        row = table.rows[number]
        if row.machine != NONE:
            continue
        step = shop.steps[number]
        row.begin = FOREVER
        row.end = FOREVER
        for batch in range(step.first_batch, step.last_batch):
            table.batch_ends[batch] = FOREVER
        for index in range(step.first_option, step.end_option):
            option = shop.options[index]
            machine = shop.machines[option.machine]
            first_batch = step.last_batch if machine.capacity else step.first_batch
            end = max(free[option.machine], arrival(shop, table, number, first_batch)[0])
            row.begin = min(row.begin, end)
            end = finish(shop.hours, option.machine, end, sure_setups[index])
            for _ in range(option.runs if machine.capacity else 0):
                end = first_fit(shop.hours, option.machine, end, option.time) + option.time
            for batch in range(step.first_batch, step.last_batch + 1):
                if not machine.capacity:
                    end = max(end, arrival(shop, table, number, batch)[0])
                    work = batch_work(shop.batches, step, batch, option.time)
                    end = end + work if machine.calendar == NONE else finish(shop.hours, option.machine, end, work)
                table.batch_ends[batch] = min(table.batch_ends[batch], end)
            row.end = min(row.end, end)
