"""What a search knows of its plan besides the bound, in words."""

from collections.abc import Callable

from flowbatch.core.plan import Plan

_NARROW_GAP = 0.01  # below which the bound says enough
_SHORTEST = 0.1  # seconds of search that are worth a mention
_SETTLED = 1 / 3  # of the search without a gain, after which more time seldom brings much


def evidence(plan: Plan, amount: Callable[[float], str]) -> str:
    """Nothing for a plan that is proved, nearly so, or not a search's. `amount` words a difference in the value."""
    effort = plan.effort
    if effort is None or plan.gap < _NARROW_GAP or effort.seconds < _SHORTEST:
        return ""
    last = f"last improved {effort.unimproved:,.1f} s before its end"
    if effort.seconds - effort.unimproved < _SHORTEST:
        last = "found nothing better after its first moment"
    said = [f"The search ran for {effort.seconds:,.1f} s, and {last}."]
    excess = [round(run - plan.value, 9) for run in effort.runs]
    agree = len(excess) > 1 and max(excess) <= _NARROW_GAP * abs(plan.value)
    if len(excess) > 1:
        how = "reached this same result" if max(excess) <= 0 else f"found a plan at most {amount(max(excess))} worse"
        said.append(f"On their own, {len(excess)} independent runs each {how}.")
    if effort.unimproved < _SETTLED * effort.seconds and not agree:
        said.append("A longer search may well find a better plan.")
    elif agree:
        said.append("So the possible saving is probably smaller than stated, though that is not proved.")
    return " ".join(said)
