"""The part that the beam searches share: keeping the best candidates."""

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import step

SCORE, KEY, PARENT, MOVE, FIELDS = range(5)
"""A row of `picks`. Rows are sorted by score, and no two have the same key."""


@step
def offer(picks: Ints, count: int, score: int, key: int, parent: int, move: int) -> int:
    """Add a candidate to the first `count` rows if it earns a place, and return the new count."""
    if count == len(picks) and score >= picks[count - 1, SCORE]:
        return count
    place = 0
    while place < count and picks[place, KEY] != key:
        place += 1
    if place < count and picks[place, SCORE] <= score:
        return count
    place = min(place, len(picks) - 1)
    count = max(count, place + 1)
    while place and picks[place - 1, SCORE] > score:
        for field in range(FIELDS):
            picks[place, field] = picks[place - 1, field]
        place -= 1
    picks[place, SCORE], picks[place, KEY] = score, key
    picks[place, PARENT], picks[place, MOVE] = parent, move
    return count
