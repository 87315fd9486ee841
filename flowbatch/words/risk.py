"""A plan's risk in words, in columns and as JSON."""

from collections.abc import Mapping

from flowbatch.core.clock import Clock, counted, number
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.plan import Plan
from flowbatch.core.risk.assess import SAFE, Risk

LATE = "Chance late (%)"
SAFE_DATE = "Safe to promise"
_LIKELY = 0.5
_MOST_NAMED = 3


def percent(share: float) -> str:
    """Only what is certain reads as 0% or 100%."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def risk_sentences(risk: Risk, plan: Plan, noun: str, clock: Clock) -> list[str]:
    median = risk.finish(0.5)
    safe = risk.safe_finish(clock)
    beyond = round(safe - clock.rounded(plan.makespan), 9)
    against = f"{clock.span(abs(beyond))} {'later' if beyond > 0 else 'earlier'} than" if beyond else "just as"
    said = [
        f"If times vary by {number(risk.spread)}%, everything is done {_by(median, clock)} in half of the "
        f"{counted(risk.runs, 'run')}, and {_by(safe, clock)} in nine of ten, which is {against} planned."
    ]
    if chances := late_by_name(risk, plan):
        said.append(_who_is_late(chances, noun))
    if risk.breaks:
        worst = (
            f'"{cast}" ({percent(chance)}, idling the caster for {clock.span(gap, plan.makespan)})'
            for cast, chance, gap in risk.breaks[:_MOST_NAMED]
        )
        said.append(f"Casts most likely to break: {', '.join(worst)}.")
    return said


def late_by_name(risk: Risk, plan: Plan) -> dict[str, float]:
    """The chance of each item that has a due time."""
    return {name: chance for name, chance in zip(plan.operations.items, risk.late, strict=True) if chance is not None}


def _who_is_late(chances: dict[str, float], noun: str) -> str:
    unsafe = [name for name, chance in chances.items() if round(chance, 9) > round(1 - SAFE, 9)]
    if not unsafe:
        return f"No {noun} is late more than one time in ten."
    likely = sum(round(chances[name], 9) > _LIKELY for name in unsafe)
    worst = sorted(unsafe, key=lambda name: -chances[name])[:_MOST_NAMED]
    named = ", ".join(f'"{name}" ({percent(chances[name])})' for name in worst)
    return f"{_how_many_late(len(unsafe), likely, noun)}. Most at risk: {named}."


def _how_many_late(unsafe: int, likely: int, noun: str) -> str:
    late = f"{counted(unsafe, noun)} {'is' if unsafe == 1 else 'are'} late"
    if likely == unsafe:
        return f"{late} in most runs"
    if likely:
        return f"{late} more than one time in ten, {likely:,} of them in most runs"
    return f"{late} more than one time in ten"


def _by(time: float, clock: Clock) -> str:
    return f"{'by' if clock.at(time) else 'within'} {clock.moment(time)}"


def risk_figures(risk: Risk, noun: str, clock: Clock) -> list[Figure]:
    """Rounded as they are shown, so that a difference between two plans' adds up."""
    found = [
        Figure("Finish, half of the time", clock.rounded(risk.finish(0.5)), "moment"),
        Figure("Finish, nine times in ten", risk.safe_finish(clock), "moment"),
    ]
    if chances := [chance for chance in risk.late if chance is not None]:
        found.append(Figure(f"Late {noun}s, on average", round(sum(chances), 1), "number"))
    if risk.breaks:
        found.append(Figure("Broken casts, on average", round(sum(each.chance for each in risk.breaks), 1), "number"))
    return found


def risk_columns(risk: Risk, plan: Plan, clock: Clock) -> list[Column]:
    """In the planned order."""
    late = [None if (chance := risk.late[item]) is None else round(100 * chance, 1) for item in plan.decisions.sequence]
    safe = Column(SAFE_DATE, "moment", clock.rounded_up([risk.safe[item] for item in plan.decisions.sequence]))
    return [Column(LATE, "number", late), safe] if any(chance is not None for chance in late) else [safe]


def changed_chances(noun: str, plans: Mapping[str, Mapping[str, float]]) -> list[Column]:
    """Of two plans, by their titles: the items whose chance of being late differs, most first. Empty if none does."""
    one, other = plans.values()
    apart = {name: abs(one[name] - other[name]) for name in other if name in one}
    names = sorted((name for name in apart if percent(one[name]) != percent(other[name])), key=lambda n: -apart[n])
    chances = (Column(title, "text", [percent(late[name]) for name in names]) for title, late in plans.items())
    return [Column(f"Chance that the {noun} is late", "text", names), *chances] if names else []


def risk_json(risk: Risk, plan: Plan) -> dict[str, object]:
    return {
        "spread": risk.spread,
        "runs": risk.runs,
        "finish": {"p50": risk.finish(0.5), "p90": risk.finish(SAFE)},
        "late": late_by_name(risk, plan),
        "safe": dict(zip(plan.operations.items, risk.safe, strict=True)),
        "breaks": {each.cast: each.chance for each in risk.breaks},
    }
