"""What the searches over sequences share: the moves, a quick forecast of their cost, the loop, and a bound."""
