r"""
The report on an expansion

Manual: "Results for a paper".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.structure.sage_object import SageObject

from .. import storage
from ..expansion.element import Expansion
from ..expansion.typesetting import Typesetter, variables_of
from ..support import limits
from ..support.progress import ongoing
from ..symbolic.notation import Notation
from . import document
from .definitions import constants, definitions, numbers
from .eigenvalues import eigenvalues
from .fluctuations import fluctuations
from .statement import Wording, statement

if TYPE_CHECKING:
    from sage.repl.rich_output.display_manager import DisplayManager
    from sage.repl.rich_output.output_basic import OutputBase

__all__ = ["Report"]

_MOST_COEFFICIENTS = 1000
_MOST_DIGITS = 1000


class Report(SageObject, storage.KeepsName):
    r"""
    An expansion as a statement for a paper; :meth:`Expansion.report` makes it.

    It prints as text, and shows with formulas in a notebook. ``latex`` of it is text for the body of a document that
    loads ``amsmath``. See :doc:`/reports`.

    EXAMPLES::

        sage: from sage_regular import regular_sequences
        sage: report = regular_sequences.ThueMorse().asymptotic_summatory().report()
        sage: print(latex(report))
        \relax...
        \begin{align*}
        \sum_{0 \le n < N} x(n) &= \frac{1}{2} \, N + O\!\left(1\right).
        \end{align*}
        ...
        sage: TestSuite(report).run()
    """

    def __init__(self, text: str, latex: str, html: str) -> None:
        self._forms = text, latex, html

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("report", *self._forms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self._forms == other._forms

    def __hash__(self) -> int:
        return hash(self._forms)

    def _repr_(self) -> str:
        return self._forms[0]

    def _latex_(self) -> str:
        return self._forms[1]

    def _repr_html_(self) -> str:
        """Return the form for a notebook with Python's kernel."""
        return self._forms[2]

    def _rich_repr_(self, display_manager: DisplayManager, **options: Any) -> OutputBase | None:
        """Return the form for Sage's kernel, which would otherwise take the whole LaTeX for one formula."""
        types = display_manager.types
        if types.OutputHtml in display_manager.supported_output() and display_manager.is_in_terminal() is False:
            return types.OutputHtml(self._repr_html_())
        return types.OutputPlainText(repr(self))


storage.restores("report")(Report)


@ongoing("report")
def report(expansion: Expansion, coefficients: Any, digits: Any, details: Any) -> Report:
    """Check the arguments of a user, and write the report."""
    count = int(limits.integer(coefficients, "coefficients", 0, _MOST_COEFFICIENTS))
    details = int(limits.integer(details, "details", 0))
    digits = int(limits.integer(digits, "digits", 1, _MOST_DIGITS))
    notation = Notation(variables_of(expansion), is_report=True, digits=digits)
    typesetter, subject = Typesetter(expansion, notation), expansion._known_subject()
    wording = None if subject is None else Wording(subject, typesetter)

    first = statement(typesetter, wording, storage.custom_name(expansion)) + constants(expansion, notation)
    rest = fluctuations(typesetter, count, details) + eigenvalues(typesetter, wording)
    # The notation and the numbers are defined right after the statement, but only now are they all known.
    named, appendix = numbers(notation)
    rest = named + rest + appendix
    blocks = first + definitions(document.as_text(first + rest)) + rest
    return Report(document.as_text(blocks), document.as_latex(blocks), document.as_html(blocks))
