"""Progress bars for long computations."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

__all__ = ["show_progress"]

Item = TypeVar("Item")
_DELAY_SECONDS = 2.0
_settings = {"shown": os.environ.get("SAGE_REGULAR_PROGRESS") != "0"}
# The counter of the call that the user is waiting for, if there is one.
_counter: ContextVar[tqdm | None] = ContextVar("counter", default=None)


def show_progress(shown: bool = True) -> None:
    r"""
    Turn progress bars on or off.

    A bar or a count of steps appears on standard error once a call has taken two seconds, in a terminal or a
    notebook, and never in a pipe or a doctest. The environment variable ``SAGE_REGULAR_PROGRESS=0`` turns
    bars off from the start.

    INPUT:

    - ``shown`` -- boolean (default: ``True``)

    OUTPUT: none

    EXAMPLES::

        sage: from sage_regular import show_progress
        sage: show_progress(False)

    TESTS:

    With someone watching, and no delay, the switch decides whether a bar is drawn::

        sage: import contextlib, io
        sage: from unittest.mock import patch
        sage: from sage_regular.support import progress
        sage: def drawn():
        ....:     with patch.multiple(progress, _is_watched=lambda: True, _DELAY_SECONDS=0r):
        ....:         with contextlib.redirect_stderr(io.StringIO()) as screen:
        ....:             assert list(progress.tracked(range(3), "counting")) == [0, 1, 2]
        ....:     return screen.getvalue()
        sage: drawn()
        ''
        sage: show_progress(True)
        sage: "counting" in drawn()
        True
    """
    _settings["shown"] = bool(shown)


def _is_watched() -> bool:
    """Tell whether standard error goes to a terminal or a notebook."""
    if getattr(sys.modules.get("sage.doctest"), "DOCTEST_MODE", False) or sys.stderr is None:
        return False
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def tracked(items: Iterable[Item], description: str) -> Iterable[Item]:
    """Return the items, with a progress bar if going through them takes long and someone watches."""
    if not (_settings["shown"] and _is_watched()):
        return items
    return _counted(tqdm(items, desc=description, delay=_DELAY_SECONDS, leave=False))


def _counted(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        if (counter := _counter.get()) is not None:
            counter.update()
        yield item


@contextmanager
def ongoing(description: str) -> Iterator[None]:
    """Count the items of all :func:`tracked` loops in a call, which may be long even if each of them is short.

    This serves as a decorator too. Of several nested calls, only the outermost counts.
    """
    if _counter.get() is not None or not (_settings["shown"] and _is_watched()):
        yield
        return
    layout = "{desc}: {n} steps [{elapsed}]"
    with tqdm(desc=description, bar_format=layout, delay=_DELAY_SECONDS, leave=False, miniters=1) as counter:
        token = _counter.set(counter)
        try:
            yield
        finally:
            _counter.reset(token)


@contextmanager
def announced(description: str, is_long: bool) -> Iterator[None]:
    """Name a step while it runs, if someone watches. It is one call to a library, so its length is guessed."""
    is_shown = is_long and _settings["shown"] and _is_watched()
    with tqdm(desc=description, bar_format="{desc} ...", leave=False) if is_shown else nullcontext():
        yield
