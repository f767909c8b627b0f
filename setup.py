"""Package description. Sage is no requirement, so that installing into Sage brings no second one."""

import re
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
# The package cannot be imported here, where Sage may be missing.
(VERSION,) = re.findall(r'^__version__ = "(.*)"', (HERE / "sage_regular/__init__.py").read_text("utf-8"), re.MULTILINE)
MODULAR_WHEELS = ["combinat", "symbolics", "flint", "modules", "graphs", "pari", "plot", "maxima", "repl"]

setup(
    name="sage_regular",
    version=VERSION,
    description="Certified asymptotics of k-regular sequences in SageMath",
    long_description=(HERE / "README.rst").read_text(encoding="utf-8"),
    long_description_content_type="text/x-rst",
    license="GPL-2.0-or-later",
    packages=find_packages(include=["sage_regular", "sage_regular.*"]),
    python_requires=">=3.11",
    package_data={"sage_regular.inputs.recurrences.text": ["grammar.lark"]},
    # The tests on SageMath 10.5 run with the lowest Python and these lowest versions; see the Makefile.
    install_requires=["lark>=1.1.9", "mpmath>=1.3", "numpy>=1.23", "scipy>=1.12", "tqdm>=4.61"],
    extras_require={
        "passagemath": [f"passagemath-{name}" for name in MODULAR_WHEELS],
        "test": ["pytest", "pytest-xdist", "nbclient"],
        "lint": ["ruff~=0.17.8", "mypy~=2.5.0", "import-linter~=2.18"],
        "doc": ["sphinx", "furo", "sphinx-mathjax-offline"],
    },
)
