"""The best batches of a fixed sequence, by brute force."""

from tests.support import compositions


def best_in_file_order(simulate, problem):
    """(the objective, the makespan) of the best plan. Ties go to the least lateness, and then to the earliest."""
    count, late = len(problem.jobs), problem.but(objective="total-tardiness")
    timed = {
        sizes: simulate(problem, range(count), sizes) for sizes in map(tuple, compositions(count, problem.max_batch))
    }
    least = min(timed.values())[0]
    tied = (sizes for sizes in timed if timed[sizes][0] == least)
    return timed[min(tied, key=lambda sizes: simulate(late, range(count), sizes))]
