"""Errors that remember which part of the input they are about."""

from collections.abc import Iterator
from contextlib import contextmanager

# What an error quotes, by ``str``: a symbolic expression, a span of a text, or a description.
Source = object


class Fault(ValueError):
    """A fault of a recurrence, with the smallest part of the input that is known to hold it."""

    def __init__(self, message: str, source: Source) -> None:
        super().__init__(message)
        self.source = source


class Ambiguous(Fault):
    """A part of a text has two ``readings``."""

    def __init__(self, source: Source, *readings: str) -> None:
        super().__init__(f"{source} is ambiguous: write {' or '.join(readings)}", source)
        self.readings = readings


@contextmanager
def quoting(source: Source) -> Iterator[None]:
    """Add the equation to the message of a ``ValueError`` raised inside."""
    try:
        yield
    except ValueError as error:
        if isinstance(error, Ambiguous):
            error.args = (f"in {source}: {error}",)
            raise
        place = error.source if isinstance(error, Fault) else source
        raise Fault(f"in {source}: {error}", place) from None
