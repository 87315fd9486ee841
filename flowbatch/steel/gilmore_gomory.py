"""Gilmore and Gomory's O(n log n) tour for the cost max(0, tail of one lot - head of the next)."""

import numpy as np

from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Ints


def best_tour(heads: Ints, tails: Ints, closing_head: int = 0, opening_tail: int = 0) -> tuple[Ints, int]:
    """The cheapest order and its cost. A dummy lot, with the given head and tail, opens and closes it."""
    heads = np.append(heads, closing_head)
    tails = np.append(tails, opening_tail)
    by_tail = np.argsort(tails, kind="stable")
    by_head = np.argsort(heads, kind="stable")
    head = heads[by_head]
    tail = tails[by_tail]
    # Matching the sorted lists is cheapest, but leaves cycles. Swapping two neighbours' successors joins two.
    swap_cost = np.maximum(0, np.minimum(head, tail)[1:] - np.maximum(head, tail)[:-1])
    order = _joined(by_tail, by_head, np.argsort(swap_cost, kind="stable"), head >= tail)
    return order, int(np.maximum(0, tails[np.append(-1, order)] - heads[np.append(order, -1)]).sum())


@kernel
def _joined(by_tail: Ints, by_head: Ints, swaps: Ints, rising: np.ndarray) -> Ints:
    count = len(by_tail)
    successor = np.full(count, 0)
    cycle = np.full(count, -1)
    chosen = np.full(count, 0)
    for rank in range(count):
        successor[by_tail[rank]] = by_head[rank]
    for first in range(count):
        lot = first
        while cycle[lot] < 0:
            cycle[lot] = first
            lot = successor[lot]
    for rank in swaps:
        one = _root(cycle, by_tail[rank])
        other = _root(cycle, by_tail[rank + 1])
        if one != other:
            cycle[one] = other
            chosen[rank] = 1
    # Only in this order do the swaps cost no more together than apart: rising ones downwards, then the rest upwards.
    for turn in range(2 * (count - 1)):
        downwards = turn < count - 1
        rank = count - 2 - turn if downwards else turn - (count - 1)
        if chosen[rank] and rising[rank] == downwards:
            one = by_tail[rank]
            other = by_tail[rank + 1]
            successor[one], successor[other] = successor[other], successor[one]
    order = np.full(count - 1, 0)
    lot = count - 1
    for position in range(count - 1):
        lot = order[position] = successor[lot]
    return order


@kernel
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
