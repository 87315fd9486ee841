"""Small random melt shops, under any mix of the rules."""

import random

from flowbatch.melt import ANY, Changeover, Heat, Outage, Problem, Shift, Step, Transport

OBJECTIVES = ("makespan", "total-tardiness", "cost")
RULES = ("limit", "transport", "ways", "setup", "grades", "releases", "downtime", "shifts", "routes")
HORIZON = 600
_STAGES = {"F": (6, 12), "L": (3, 8), "V": (2, 6), "C": (5, 10)}


def small_shop(seed, objective, rules=None, casts=3):
    rng = random.Random(f"{seed} {objective}")
    rules = [rule for rule in RULES if rng.random() < 0.5] if rules is None else rules
    machines = {stage: [f"{stage}{n}" for n in range(rng.randint(1, 2))] for stage in _STAGES}
    heats = []
    for cast in range(rng.randint(2, casts)):
        cells = {"grade": rng.choice("abc"), "caster_setup": rng.randint(0, 2), "caster_removal": rng.randint(0, 2)}
        for _ in range(rng.randint(1, 3)):
            middle = [stage for stage in "LV" if rng.random() < 0.5]
            if "routes" in rules:
                rng.shuffle(middle)
            stages = ["F", *middle, "C"][("routes" in rules and rng.random() < 0.15) :]
            steps = []
            for stage in stages:
                able = [name for at, name in enumerate(machines[stage]) if not at or rng.random() < 0.85]
                steps.append(Step(stage=stage, times=tuple((name, rng.randint(*_STAGES[stage])) for name in able)))
            heats.append(
                Heat(
                    name=f"h{len(heats)}",
                    cast=f"c{cast}",
                    steps=tuple(steps),
                    due=rng.randint(15, 80) if rng.random() < 0.85 else None,
                    weight=rng.choice((0.5, 1, 1, 3)),
                    release=rng.randint(0, 25) if "releases" in rules else 0,
                    **(cells if "grades" in rules else {}),
                )
            )
    problem = Problem(heats=tuple(heats), objective=objective, early_cost=rng.choice((0, 1, 2)))
    return Problem(**dict(problem) | _rules(rng, rules, problem.plant))


def _rules(rng, rules, plant):
    def place():
        return rng.choice([*plant.machines, *dict(plant.stages)])

    pairs = [(a, b) for a in "abc" for b in "abc" if a != b]
    stops = [rng.randint(0, 60) for _ in range(3)]
    drawn = {
        "limit": {"wait_limit": rng.choice((0, 2, 5, 9))},
        "transport": {"transport": rng.randint(1, 3)},
        "ways": {
            "transports": tuple(Transport(origin=place(), target=place(), time=rng.randint(0, 6)) for _ in range(5))
        },
        "setup": {"cast_setup": rng.randint(1, 8)},
        "grades": {
            "changeovers": tuple(
                Changeover(from_grade=a, to_grade=b, time=rng.choice((0, 3, 7, None))) for a, b in pairs
            )
        },
        "downtime": {
            "downtime": tuple(Outage(resource=place(), start=at, end=at + rng.randint(3, 20)) for at in stops)
        },
        "shifts": {
            "shifts": (Shift(resource=rng.choice(("all", place())), days=(0, 1, 2, 3, 4), start=5, end=65, day=80),)
        },
    }
    return {name: value for rule in rules for name, value in drawn.get(rule, {}).items()}


def alike(heats, cast="A", due=None, **times):
    steps = tuple(Step(stage=stage, times=((ANY, time),)) for stage, time in times.items())
    return tuple(Heat(name=f"{cast}/{n + 1}", cast=cast, steps=steps, due=due) for n in range(heats))
