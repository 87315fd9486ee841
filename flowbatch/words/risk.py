"""A plan's risk, which comes from simulating it many times with varying work times: in words, columns and JSON."""

from collections.abc import Mapping, Sequence

from flowbatch.core.clock import Clock, counted, number
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.plan import Plan
from flowbatch.core.risk.assess import SAFE, Risk

LATE = "Chance late (%)"
SAFE_DATE = "Safe to promise"
_HALF = 0.5  # of the runs
_MOST_NAMED = 3  # items or casts in a sentence


def percent(share: float) -> str:
    """Return a share as a whole percentage. Only what is certain reads as 0% or 100%."""
    if 0 < share < 0.01:
        return "under 1%"
    if 0.99 < share < 1:
        return "over 99%"
    return f"{share:.0%}"


def risk_sentences(risk: Risk, plan: Plan, noun: str, clock: Clock) -> list[str]:
    """Say when everything is likely to be done, which items may be late, and which casts may break."""
    sentences = [_finish_sentence(risk, plan, clock)]
    chances = late_by_name(risk)
    if chances:
        sentences.append(_lateness_sentence(chances, noun))
    if risk.breaks:
        casts = (
            f'"{cast}" ({percent(chance)}, idling the caster for {clock.span(gap, plan.makespan)})'
            for cast, chance, gap in risk.breaks[:_MOST_NAMED]
        )
        sentences.append(f"Casts most likely to break: {', '.join(casts)}.")
    return sentences


def late_by_name(risk: Risk) -> dict[str, float]:
    """Return the chance of being late, from 0 to 1, of each item that has a due time."""
    return {name: chance for name, chance in zip(risk.names, risk.late, strict=True) if chance is not None}


def _finish_sentence(risk: Risk, plan: Plan, clock: Clock) -> str:
    """Say by when everything is done in half of the runs, and in nine of ten."""
    safe = risk.safe_finish(clock)
    delay = round(safe - clock.rounded(plan.makespan), 9)
    comparison = "just as"
    if delay:
        comparison = f"{clock.span(abs(delay))} {'later' if delay > 0 else 'earlier'} than"
    return (
        f"If times vary by {number(risk.spread)}%, everything is done {_by(risk.finish(_HALF), clock)} in half of the "
        f"{counted(risk.runs, 'run')}, and {_by(safe, clock)} in nine of ten, which is {comparison} planned."
    )


def _lateness_sentence(chances: dict[str, float], noun: str) -> str:
    """Say how many items are late in more than one run in ten, and name those most at risk."""
    at_risk = [name for name, chance in chances.items() if round(chance, 9) > round(1 - SAFE, 9)]
    if not at_risk:
        return f"No {noun} is late more than one time in ten."
    mostly_late = sum(round(chances[name], 9) > _HALF for name in at_risk)
    if mostly_late == len(at_risk):
        how_often = "in most runs"
    elif mostly_late:
        how_often = f"more than one time in ten, {mostly_late:,} of them in most runs"
    else:
        how_often = "more than one time in ten"
    verb = "is" if len(at_risk) == 1 else "are"
    worst = sorted(at_risk, key=lambda name: -chances[name])[:_MOST_NAMED]
    named = ", ".join(f'"{name}" ({percent(chances[name])})' for name in worst)
    return f"{counted(len(at_risk), noun)} {verb} late {how_often}. Most at risk: {named}."


def _by(time: float, clock: Clock) -> str:
    """Return "by Tue 2 Mar 14:20", or "within 3 h" where the plan has no start date."""
    return f"{'by' if clock.at(time) else 'within'} {clock.moment(time)}"


def risk_figures(risk: Risk, noun: str, clock: Clock) -> list[Figure]:
    """Return the risk's headline figures, rounded as they are shown so that a difference between two plans adds up."""
    figures = [
        Figure("Finish, half of the time", clock.rounded(risk.finish(_HALF)), "moment"),
        Figure("Finish, nine times in ten", risk.safe_finish(clock), "moment"),
    ]
    chances = [chance for chance in risk.late if chance is not None]
    if chances:
        figures.append(Figure(f"Late {noun}s, on average", round(sum(chances), 1), "number"))
    if risk.breaks:
        broken = sum(cast.chance for cast in risk.breaks)
        figures.append(Figure("Broken casts, on average", round(broken, 1), "number"))
    return figures


def risk_columns(risk: Risk, order: Sequence[int], clock: Clock) -> list[Column]:
    """Return each item's chance of being late, if any has a due time, and its safe finish, in this order."""
    safe = Column(SAFE_DATE, "moment", clock.rounded_up([risk.safe[item] for item in order]))
    chances = [risk.late[item] for item in order]
    if all(chance is None for chance in chances):
        return [safe]
    percentages = [None if chance is None else round(100 * chance, 1) for chance in chances]
    return [Column(LATE, "number", percentages), safe]


def changed_chances(noun: str, plans: Mapping[str, Mapping[str, float]]) -> list[Column]:
    """Return a table of the items whose chance of being late differs between two plans, the largest difference first.

    `plans` has each plan's `late_by_name` under its title. There are no columns if no chance differs as it is shown.
    """
    one, other = plans.values()
    names = [name for name in other if name in one and percent(one[name]) != percent(other[name])]
    if not names:
        return []
    names.sort(key=lambda name: -abs(one[name] - other[name]))
    columns = [Column(f"Chance that the {noun} is late", "text", names)]
    for title, chances in plans.items():
        columns.append(Column(title, "text", [percent(chances[name]) for name in names]))
    return columns


def risk_json(risk: Risk) -> dict[str, object]:
    """Return the value of the key `risk` in the JSON output."""
    return {
        "spread": risk.spread,
        "runs": risk.runs,
        "finish": {"p50": risk.finish(_HALF), "p90": risk.finish(SAFE)},
        "late": late_by_name(risk),
        "safe": dict(zip(risk.names, risk.safe, strict=True)),
        "breaks": {each.cast: each.chance for each in risk.breaks},
    }
