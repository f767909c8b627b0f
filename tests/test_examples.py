import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import sage_regular

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_citation_has_our_version():
    assert f"\nversion: {sage_regular.__version__}\n" in (EXAMPLES.parent / "CITATION.cff").read_text()


@pytest.mark.skipif(not find_spec("sage.all"), reason="the sage command needs a full distribution")
def test_a_script_prints_its_results_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES.parent))
    lines = ["from sage_regular import regular_sequences", "print(regular_sequences.Stern().asymptotic_summatory())"]
    (tmp_path / "script.sage").write_text("\n".join(lines) + "\n")
    result = subprocess.run(["sage", "script.sage"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert result.stdout == "Phi_0(log(N)/log(2))*N^(log(3)/log(2)) + O(N^(log(1/2*sqrt(5) + 1/2)/log(2)))\n"
    assert result.stderr == ""


def test_the_demo_prints_the_expansion_and_the_table():
    output = subprocess.check_output([sys.executable, EXAMPLES / "demo.py"], text=True)
    assert "N^(log(1/2*sqrt(17) + 3/2)/log(2)) + O(N)" in output
    assert "10  [-0.00019981745997355255061991" in output


@pytest.mark.campaign(quick=0)
@pytest.mark.skipif(not find_spec("sage.all"), reason="the Sage kernel needs a full distribution")
def test_the_notebook_runs_in_the_sage_kernel(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    notebook = NotebookClient(nbformat.read(EXAMPLES / "paper.ipynb", 4), timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text, shown = "".join(o.get("text", "") for o in outputs), [o.get("data", {}) for o in outputs]
    assert "0.6911615112341912755021246" in text
    assert "Warning" not in text
    assert sum("image/png" in data for data in shown) == 4
    assert sum(r"\Phi_{0}(\log_{" in data.get("text/latex", "") for data in shown) == 3
    assert sum("<h4>Statement</h4>" in data.get("text/html", "") for data in shown) == 1
