"""MkDocs hooks: equations become MathML and notebooks become pages, so the site needs no script from a network."""

import html
import json
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

import trunkline

_EQUATION = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
_NOTEBOOK_LINK = re.compile(r"(\]\([^)]*)\.ipynb\)")


@event_priority(100)
def on_config(config):
    """Read the docstrings where the package is installed, since its folders lie apart in the repository."""
    handler = config.plugins["mkdocstrings"].config.handlers["python"]
    handler["paths"] = [str(Path(trunkline.__file__).parents[1])]


def on_files(files, config):
    """Add a page for each notebook, from its stored outputs."""
    for file in [file for file in files if file.src_uri.endswith(".ipynb")]:
        cells = json.loads(file.content_string)["cells"]
        parts = [_markdown(cell) for cell in cells]
        parts.insert(1, f'<a href="{Path(file.src_uri).name}" download>Download this notebook.</a>')
        files.append(
            File.generated(config, file.src_uri.replace(".ipynb", ".md"), content="\n\n".join(parts))
        )
    return files


def on_page_markdown(markdown, **_):
    """Lead a link to a notebook to its page."""
    return _NOTEBOOK_LINK.sub(r"\1.md)", markdown)


def on_page_content(content, **_):
    """Typeset the equations."""
    return _EQUATION.sub(lambda found: convert(html.unescape(found[1])), content)


def _markdown(cell):
    source = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        return source
    return "\n\n".join([f"```python\n{source}\n```", *map(_output, cell["outputs"])])


def _output(output):
    data = output.get("data", {})
    if "image/png" in data:
        return f"![The plot that the code above draws](data:image/png;base64,{''.join(data['image/png']).strip()})"
    if "text/html" in data:
        table = re.sub(r"<style.*?</style>|\n", "", "".join(data["text/html"]), flags=re.DOTALL)
        return f'<div class="output">{table}</div>'
    return f"```text\n{''.join(output.get('text') or data['text/plain']).rstrip()}\n```"
