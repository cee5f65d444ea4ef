import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from support import ENVIRONMENT, ROOT, compiled_in_ieee, need

import polardesign

EXAMPLES = ROOT / "examples"


def test_the_notebook_writes_what_the_paper_includes(tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(EXAMPLES / "own_construction.ipynb", 4)
    slow = (
        "import time\npd.compare(16, 8, snr=1, progress=True, decoder=lambda c, llr: time.sleep(0.2) or 0 * llr[:, :8])"
    )
    notebook.cells.append(nbformat.v4.new_code_cell(slow))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    shown = [output.data for output in outputs]
    assert sum("<table>" in each.get("text/html", "") for each in shown) == 4 and any(
        "image/png" in each for each in shown
    )
    assert max(each["text/plain"].count("\n") for each in shown) < 30
    assert notebook.cells[-1].outputs[0].data["text/html"] == ""  # the progress bar has come and gone
    shutil.copy(EXAMPLES / "paper.tex", tmp_path)
    assert "(./gains-table.tex)" in compiled_in_ieee(tmp_path).replace("\n", "")


def test_the_script_for_matlab_runs_in_octave(tmp_path):
    need("octave")
    environment = ENVIRONMENT | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["octave", "--norc", "--no-history", "--eval", f"randn('state', 1); source('{EXAMPLES}/from_matlab.m')"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "64 rows has weight 16" in done.stdout and "10 of 10 frames" in done.stdout
    rates = [float(rate) for rate in re.findall(r"BLER (\S+)", done.stdout)]
    assert len(rates) == 3 and rates == sorted(rates, reverse=True)


def test_the_citation_has_this_version():
    assert f"\nversion: {polardesign.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
