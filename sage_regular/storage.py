"""The stored form of our objects: a kind, a format version and defining data.

Every pickle calls :func:`restore`, so its name and module must stay, and so must each kind.

A process pool unpickles results in a thread of its own, where PARI crashes. So an object that needs algebra to
be rebuilt is stored *sealed*: it opens as an empty shell, and is rebuilt when it is first used.

The formats:

1. The content of a pickle is the defining data.
2. The content is the pair of the defining data and the name given by ``rename()``, or ``None``. The data of a ring of
   sequences ends with its category, or with ``None`` for the default one. That of an expansion ends with its
   subject, or with ``None``, and that of a fluctuation with its name in LaTeX. A joint spectral radius has its
   bounds as roots of polynomials, and not the product along its word.
3. The same, with more kinds, such as the parent of the sequences in several variables. A limit law may belong to any
   sequence.
"""

from collections.abc import Callable
from typing import Any, SupportsIndex, TypeVar, cast

from sage.misc.persist import dumps, loads
from sage.structure.sage_object import SageObject

FORMAT_VERSION = 3

# Each kind has its own defining data, which only its builder can read.
Data = tuple[Any, ...]
Reduction = tuple[Callable[..., object], Data]

Builder = TypeVar("Builder", bound=Callable[..., Any])
_builders: dict[str, Callable[..., Any]] = {}
_shells: dict[str, Callable[..., Any]] = {}


def custom_name(item: object) -> str | None:
    """Return the name given by ``rename()``, if there is one and this Sage can tell it."""
    getter = getattr(type(item), "get_custom_name", None)
    return getter(item) if getter else None


class KeepsName:
    """A mixin for Sage objects whose ``__reduce__`` is :func:`stored` or :func:`sealed`; it adds their name."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Reduction:
        function, (kind, version, (data, _)) = cast(Reduction, self.__reduce__())
        return function, (kind, version, (data, custom_name(self)))


class Sealable(KeepsName):
    """A mixin for objects that keep their state in ``__dict__`` and are stored by :func:`sealed`."""

    def __getattr__(self, name: str) -> Any:
        state = self.__dict__
        # Python's special attributes and the name from rename() belong to the shell, so asking for them builds nothing.
        if "_rebuild" in state and not name.startswith("__") and not name.endswith("__custom_name"):
            state.update(state["_rebuild"]().__dict__)
            del state["_rebuild"]
            return getattr(self, name)
        fallback = getattr(super(), "__getattr__", None)
        return fallback(name) if fallback else object.__getattribute__(self, name)

    @classmethod
    def _shell(cls, *head: Any) -> Any:
        """Return an object without state."""
        return cls.__new__(cls)


def restores(kind: str, shell: Callable[..., Sealable] | None = None) -> Callable[[Builder], Builder]:
    """Register the function that builds objects of this kind from their defining data, and their shell if sealed."""

    def register(builder: Builder) -> Builder:
        _builders[kind] = builder
        if shell:
            _shells[kind] = shell
        return builder

    return register


def stored(kind: str, *data: object) -> Reduction:
    """Return the value of ``__reduce__`` for an object with this defining data."""
    return restore, (kind, FORMAT_VERSION, (data, None))


def sealed(kind: str, *data: object, head: Data = ()) -> Reduction:
    """Like :func:`stored` with ``head`` and then ``data``; the shell is made from ``head`` alone."""
    return stored(kind, *head, dumps(data, compress=False))


def restore(kind: str, version: int, content: Data) -> object:
    """Build an object from its stored form."""
    if version > FORMAT_VERSION or kind not in _builders:
        raise ValueError(
            f"this {kind} was stored by a later sage_regular (format {version}; "
            f"this one reads up to {FORMAT_VERSION}): please upgrade"
        )
    data, name = _from_format_1(kind, content) if version == 1 else content
    item = _build(kind, data)
    # A ring is unique, so it may be in use already, under a name that its user wants to keep.
    if name is not None and custom_name(item) is None:
        item.rename(name)
    return item


def _from_format_1(kind: str, data: Data) -> tuple[Data, None]:
    """Return the content in format 2. Format 1 knew neither names nor categories."""
    return ((*data, None) if kind == "sequence ring" else data), None


def _build(kind: str, data: Data) -> SageObject:
    """Return the object with this defining data, or its shell."""
    if kind not in _shells:
        return _builders[kind](*data)
    *head, rest = data
    shell = _shells[kind](*head)
    shell._rebuild = lambda: _builders[kind](*head, *loads(rest, compress=False))
    return shell
