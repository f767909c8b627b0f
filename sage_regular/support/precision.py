"""The one ladder of working precisions, for every loop that retries with more bits."""

from collections.abc import Iterator


def doubling(start: int = 64, most: int | None = None) -> Iterator[int]:
    """Yield the precisions ``start``, ``2 * start``, ``4 * start``, ..., as far as they are at most ``most``.

    Without ``most`` there is no end, so the loop must be known to terminate. Doubling makes all failed
    rounds together cost no more than the last one.
    """
    while most is None or start <= most:
        yield start
        start *= 2
