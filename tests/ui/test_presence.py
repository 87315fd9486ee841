import pytest

from flowbatch.ui.background.presence import watch


class Visit:
    """Work on a clock of its own. Each letter of `seconds` says whether the visitor is connected (+) or not (-)."""

    def __init__(self, seconds):
        self.seconds, self.second, self.stopped_at, self.done = seconds, -1, None, self

    def wait(self, _):
        self.second += 1
        return self.second >= len(self.seconds)

    def stop(self):
        self.stopped_at = self.second


@pytest.mark.parametrize(
    ("seconds", "stopped_at"),
    [("+" * 99, None), ("+-" + "+" * 99, None), (("+" + "-" * 15) * 5, None), ("+++" + "-" * 99, 18)],
    ids=["stays", "one short loss", "losses do not add up", "closes the tab"],
)
def test_only_a_long_absence_stops_the_work(seconds, stopped_at):
    visit = Visit(seconds)
    watch(visit, lambda: seconds[visit.second] == "+", lambda: visit.second)
    assert visit.stopped_at == stopped_at
