"""Run pytest with upstream SageMath's pure-Python modules in place of passagemath's.

``SAGEMATH_SOURCE`` names SageMath's source package, and ``tox -e upstream`` sets it. Only the modules that our classes
inherit from, or read, are replaced. The compiled library stays passagemath's, and so does all in a new process.
"""

import ast
import importlib.util
import os
import re
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

MODULES = [
    "sage.combinat.finite_state_machine",
    "sage.combinat.finite_state_machine_generators",
    "sage.combinat.recognizable_series",
    "sage.combinat.regular_sequence",
    "sage.combinat.regular_sequence_bounded",
    "sage.rings.asymptotic.asymptotic_expansion_generators",
    "sage.rings.asymptotic.asymptotic_ring",
    "sage.rings.asymptotic.growth_group",
    "sage.rings.asymptotic.growth_group_cartesian",
    "sage.rings.asymptotic.misc",
    "sage.rings.asymptotic.term_monoid",
]


class UpstreamFinder:
    """Finds the listed modules among files copied from the source package."""

    def __init__(self, source):
        self._directory = TemporaryDirectory()
        self.paths = {}
        wanted = {f"src/{name.replace('.', '/')}.py": name for name in MODULES}
        with tarfile.open(source) as archive:
            for member in archive:
                if name := wanted.get(member.name.partition("/")[2]):
                    self.paths[name] = Path(self._directory.name, f"{name}.py")
                    self.paths[name].write_bytes(archive.extractfile(member).read())

    def find_spec(self, name, path=None, target=None):
        return importlib.util.spec_from_file_location(name, self.paths[name]) if name in self.paths else None


def missing_names(source):
    """Return what we import from Sage, but the source package lacks. Cython is only searched for the word."""
    with tarfile.open(source) as archive:
        texts = {
            re.sub(r"(/__init__)?\.pyx?$", "", member.name.partition("/src/")[2]).replace(
                "/", "."
            ): archive.extractfile(member).read().decode()
            for member in archive
            if member.isfile() and re.search(r"/src/sage/.*\.pyx?$", member.name)
        }
    trees = (ast.parse(path.read_text()) for path in (Path(__file__).parent.parent / "sage_regular").rglob("*.py"))
    nodes = [node for tree in trees for node in ast.walk(tree)]
    wanted = {
        (node.module or "", name.name)
        for node in nodes
        if isinstance(node, ast.ImportFrom) and not node.level
        for name in node.names
    }
    wanted |= {
        tuple(name.name.rsplit(".", 1))
        for node in nodes
        if isinstance(node, ast.Import)
        for name in node.names
        if "." in name.name
    }
    definition = r"^(\s*(c?p?def( \w+)?|class) {0}\b|(\w+ = )?{0} = |\s*(from .* |lazy_)import\b.*\b{0}\b|\s+{0},$)"
    return sorted(
        f"{module}.{name}"
        for module, name in wanted
        if module.partition(".")[0] == "sage" and f"{module}.{name}" not in texts
        if not re.search(definition.format(name), texts.get(module, ""), re.MULTILINE)
    )


def main():
    """Run pytest. This is no plugin, because pytest imports our package, for its warning, before it loads any."""
    assert not (missing := missing_names(os.environ["SAGEMATH_SOURCE"])), f"upstream lacks {missing}"
    finder = UpstreamFinder(os.environ["SAGEMATH_SOURCE"])
    sys.meta_path.insert(0, finder)
    importlib.import_module("sage_regular")
    for name in MODULES:
        # Otherwise the run would show nothing.
        assert importlib.import_module(name).__file__ == str(finder.paths[name]), f"{name} is not upstream's"
    return pytest.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
