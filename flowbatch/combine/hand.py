"""Moves an order out of a cast, or into another, as the planner asks."""

from flowbatch.combine.forming import broken_rule
from flowbatch.combine.model import KILOGRAMS, Book, Cast, Piece
from flowbatch.core.clock import counted, number
from flowbatch.core.refusal import Refusal


def objection(book: Book, piece: Piece, cast: Cast) -> str:
    """Say why the piece cannot join this cast, or return nothing if it can."""
    rules = book.rules
    most = rules.capacity(book.orders[piece.order].grade) // rules.heat
    reasons = {
        "grade": "that cast is of another grade",
        "heats": f"it would take more than {counted(most, 'heat')}",
        "window": "the due dates would lie further apart than the due window",
        "step": f"two neighbours would differ by more than the width step of {number(rules.step)} mm",
    }
    return reasons.get(broken_rule([*cast.pieces, piece], book.orders, rules), "")


def with_order_moved(book: Book, order: str, source: str, target: str | None, new_name: str) -> list[Cast]:
    """Return the casts with the order taken out of `source` and put into `target`, or refuse what breaks a rule.

    Without a `target`, it gets a cast of its own, under `new_name`.
    """
    casts = {cast.name: cast for cast in book.casts}
    piece = next(piece for piece in casts[source].pieces if piece.order == order)
    left = tuple(other for other in casts[source].pieces if other != piece)
    if left and broken_rule(left, book.orders, book.rules):
        raise Refusal(
            f'"{order}" cannot leave cast "{source}": the widths on either side of it differ by more than the width '
            "step. Move the narrower orders out first."
        )
    joined = casts[target] if target else Cast(new_name, ())
    reason = objection(book, piece, joined)
    if reason:
        tonnes = number(piece.mass / KILOGRAMS)
        raise Refusal(f'The {tonnes} t of "{order}" cannot join cast "{target}": {reason}.')
    casts[source] = Cast(source, left)
    casts[joined.name] = joined._replace(pieces=(*joined.pieces, piece))
    return [cast for cast in casts.values() if cast.pieces]
