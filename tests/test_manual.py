"""The README, the docs and the notebooks work as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import qguess

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "circuits/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def name(path):
    return str(path.relative_to(ROOT))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)(\S+?)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_api_pages_list_exactly_the_public_names():
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/api/*.md"))
    public = {*qguess.__all__, *(f"plots.{name}" for name in qguess.plots.__all__)} - {"plots"}
    assert sorted(re.findall(r"^::: qguess\.(\S+)$", text, re.MULTILINE)) == sorted(public)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=name)
def test_examples_run(page, tmp_path):
    """A page's Python blocks and qguess commands run in order, in an empty folder."""
    script = ["import subprocess"]
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            script.append(text)
        elif language == "sh":
            lines = text.replace("\\\n", " ").splitlines()
            commands = [line for line in lines if line.startswith("qguess ")]
            script += [f"subprocess.run({line!r}, shell=True, check=True)" for line in commands]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        [sys.executable, "-c", "\n".join(script)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebooks_run(path, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    resources = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(notebook, timeout=900, resources=resources).execute()
