"""Makes a page of each notebook, from the outputs that it stores."""

from __future__ import annotations

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in sorted(Path(config.docs_dir).parent.glob("notebooks/*.ipynb")):
        resources = {"output_files_dir": path.stem}
        text, resources = MarkdownExporter().from_filename(str(path), resources)
        text = text.replace("](../docs/", "](../")
        files.append(File.generated(config, f"notebooks/{path.stem}.md", content=text))
        for name, picture in resources["outputs"].items():
            files.append(File.generated(config, f"notebooks/{name}", content=picture))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """As files, the notebooks lie beside docs/. On the site they are pages within it."""
    markdown = markdown.replace("../notebooks/", "notebooks/")
    return re.sub(r"(\]\([^):]+)\.ipynb", r"\1.md", markdown)
