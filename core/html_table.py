"""Tables as a notebook displays them."""

from collections.abc import Sequence
from html import escape


def html_table(table: Sequence[Sequence[str]], caption: str = "") -> str:
    """Return a header and its rows as HTML, in which every cell stays text."""
    header, *rows = table
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f"<table>{title}{_row('th', header)}{''.join(_row('td', row) for row in rows)}</table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
