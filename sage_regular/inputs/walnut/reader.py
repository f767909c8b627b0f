"""From a file of the theorem prover Walnut to a linear representation."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ...languages.language import Language
from ..files import naming, read_text
from ..languages import checked_growth_rate
from .automaton import parse_automaton
from .export import is_export, parse_export
from .morphism import is_morphism, parse_morphism
from .systems import Reading, Systems


def read(
    path: str | os.PathLike[str], numeration: str | os.PathLike[str] | Language | None, order: str | None
) -> Reading:
    """Return the sequence of a file, and what the user should know about this reading."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {path!r}")
    if not isinstance(numeration, str | os.PathLike | Language | None):
        raise TypeError(
            f"numeration must be a string such as 'msd_2', a path or a NumerationSystem, not {numeration!r}"
        )
    if order not in (None, "msd", "lsd"):
        raise ValueError(f"order must be 'msd' or 'lsd', not {order!r}")
    systems = Systems(Path(path), numeration, order)
    with naming(path):
        text = read_text(path)
        parse = parse_export if is_export(text) else parse_morphism if is_morphism(text) else parse_automaton
        reading = parse(text, systems)
        # A system without asymptotics is refused here, where the message can name the file.
        checked_growth_rate(reading.language)
    caveats = [f"{os.fspath(path)}: {caveat}" for caveat in reading.caveats]
    return replace(reading, caveats=[*dict.fromkeys(systems.caveats), *caveats])
