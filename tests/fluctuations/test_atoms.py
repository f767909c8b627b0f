"""The package uses atoms through their interface, so that a new kind of atom need only implement that."""

import ast
from pathlib import Path

import sage_regular

PACKAGE = Path(sage_regular.__file__).parent
LAYERS_WITH_ATOMS = ("fluctuations", "expansion", "presentation", "sequences")
FOR_PIECES = {"fluctuations/piece_atoms.py", "fluctuations/products.py", "fluctuations/extremes.py"}
# These have an attribute ``analysis`` or ``pieces`` too, and are no atoms.
OTHER_OWNERS = {"source", "decomposition", "analysis.decomposition"}


def looks_inside(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Attribute) and node.attr in ("pieces", "analysis", "piece_fluctuations"):
            is_method = node.attr == "analysis" and path.parent.name == "sequences"
            if not is_method and ast.unparse(node.value) not in OTHER_OWNERS:
                return True
    return False


def test_only_the_implementation_for_pieces_looks_inside_atoms():
    paths = (path for layer in LAYERS_WITH_ATOMS for path in (PACKAGE / layer).glob("*.py"))
    assert {path.relative_to(PACKAGE).as_posix() for path in paths if looks_inside(path)} == FOR_PIECES
