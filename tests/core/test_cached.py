import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from flowbatch.core.cached import cached, cached_per_object
from flowbatch.core.items import Pin


class Slow:
    def __init__(self, meeting):
        self.meeting, self.calls = meeting, 0

    @cached
    def value(self):
        self.calls += 1
        self.meeting.wait(timeout=300)  # reached only if one thread locks the other out
        return [self.calls]


def test_a_value_is_worked_out_once():
    one = Slow(threading.Barrier(1))
    assert one.value is one.value
    assert one.calls == 1


def test_one_instance_does_not_wait_for_another():
    meeting = threading.Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda each: each.value, [Slow(meeting), Slow(meeting)])) == [[1], [1]]


def test_threads_that_race_get_the_same_value():
    one = Slow(threading.Barrier(2))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda each: each.value, [one, one])
    assert first is second


def test_a_problem_keeps_its_value_for_as_long_as_it_lives_and_its_copy_gets_its_own():
    @cached_per_object
    def times_of(pin):
        return np.array([pin.position])

    pin = Pin(lot="A", position=1)
    value = weakref.ref(times_of(pin))
    assert times_of(pin) is value()
    assert times_of(pin.but(position=2)).tolist() == [2]
    del pin
    assert value() is None
