"""A plan's risk in words, in columns and as JSON."""

from flowbatch.core.clock import Clock, counted, number
from flowbatch.core.plan import Plan
from flowbatch.core.risk.assess import SAFE, Risk
from flowbatch.core.summary import Column, Figure

LATE, SAFE_DATE = "Chance late (%)", "Safe to promise"
_LIKELY = 0.5
_MOST_NAMED = 3


def percent(share: float) -> str:
    """Only what is certain reads as 0% or 100%."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def risk_sentences(risk: Risk, plan: Plan, noun: str, clock: Clock) -> list[str]:
    median, safe = risk.finish(0.5), risk.finish(SAFE)
    beyond = round(safe - plan.makespan, 9)
    against = f"{clock.span(abs(beyond))} {'later' if beyond > 0 else 'earlier'} than" if beyond else "just as"
    said = [
        f"If times vary by {number(risk.spread)}%, everything is done {_by(median, clock)} in half of the "
        f"{counted(risk.runs, 'run')}, and {_by(safe, clock)} in nine of ten, which is {against} planned."
    ]
    if chances := [chance for chance in risk.late if chance is not None]:
        likely, unsafe = (
            sum(round(chance, 9) > share for chance in chances) for share in (_LIKELY, round(1 - SAFE, 9))
        )
        said.append(_how_many_late(unsafe, likely, noun))
    if risk.breaks:
        worst = (
            f'"{cast}" ({percent(chance)}, with a gap of {clock.span(gap, plan.makespan)})'
            for cast, chance, gap in risk.breaks[:_MOST_NAMED]
        )
        said.append(f"Casts most likely to break: {', '.join(worst)}.")
    return said


def _how_many_late(unsafe: int, likely: int, noun: str) -> str:
    if not unsafe:
        return f"No {noun} is late more than one time in ten."
    late = f"{counted(unsafe, noun)} {'is' if unsafe == 1 else 'are'} late"
    if likely == unsafe:
        return f"{late} in most runs."
    if likely:
        return f"{late} more than one time in ten, {likely:,} of them in most runs."
    return f"{late} more than one time in ten."


def _by(time: float, clock: Clock) -> str:
    return f"{'by' if clock.at(time) else 'within'} {clock.moment(time)}"


def risk_figures(risk: Risk, noun: str, clock: Clock) -> list[Figure]:
    """Rounded as they are shown, so that a difference between two plans' adds up."""
    found = [
        Figure("Finish, half of the time", clock.rounded(risk.finish(0.5)), "moment"),
        Figure("Finish, nine times in ten", clock.rounded(risk.finish(SAFE)), "moment"),
    ]
    if chances := [chance for chance in risk.late if chance is not None]:
        found.append(Figure(f"Late {noun}s, on average", round(sum(chances), 1), "number"))
    if risk.breaks:
        found.append(Figure("Broken casts, on average", round(sum(each.chance for each in risk.breaks), 1), "number"))
    return found


def risk_columns(risk: Risk, plan: Plan) -> list[Column]:
    """In the planned order."""
    late = [None if (chance := risk.late[item]) is None else round(100 * chance, 1) for item in plan.decisions.sequence]
    safe = Column(SAFE_DATE, "moment", [risk.safe[item] for item in plan.decisions.sequence])
    return [Column(LATE, "number", late), safe] if any(chance is not None for chance in late) else [safe]


def risk_json(risk: Risk, plan: Plan) -> dict[str, object]:
    names = plan.operations.items
    return {
        "spread": risk.spread,
        "runs": risk.runs,
        "finish": {"p50": risk.finish(0.5), "p90": risk.finish(SAFE)},
        "late": {name: chance for name, chance in zip(names, risk.late, strict=True) if chance is not None},
        "safe": dict(zip(names, risk.safe, strict=True)),
        "breaks": {each.cast: each.chance for each in risk.breaks},
    }
