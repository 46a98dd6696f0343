"""The summary by method as a table for the screen, a spreadsheet, Markdown and LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import astuple, fields

from trunkline.core.result import percent
from trunkline.core.tabular import OutputTable
from trunkline.sweeps.by_method import MethodSummary

EXPLANATION = (
    "Gaps are to the best bound of any run on the same case, over the runs with a solution. A win is a run that no "
    "method beat. Seconds are the geometric mean, shifted by 1 s."
)
_LATEX = {mark: "\\" + mark for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "–": "--",
}


def summary_table(methods: Sequence[MethodSummary]) -> OutputTable:
    """Return the figures in full, with gaps as fractions."""
    return OutputTable([field.name for field in fields(MethodSummary)], list(map(astuple, methods)))


def summary_cells(methods: Sequence[MethodSummary]) -> list[list[str]]:
    """Return a header, then a row a method, for people. Columns that would say nothing are left out."""
    seeds, lp = any(m.runs != m.cases for m in methods), any(m.lp_gap is not None for m in methods)
    header = ["method", "cases solved", *["runs solved"] * seeds, "mean gap", "worst gap", *["LP gap"] * lp]
    return [[*header, "wins", "seconds"]] + [
        [
            m.method,
            f"{m.cases_solved}/{m.cases}",
            *[f"{m.runs_solved}/{m.runs}"] * seeds,
            *map(percent, (m.mean_gap, m.worst_gap, *[m.lp_gap] * lp)),
            str(m.wins),
            "–" if m.seconds is None else f"{m.seconds:.2f}",
        ]
        for m in methods
    ]


def as_markdown(cells: Sequence[Sequence[str]]) -> str:
    """Return a table whose first column is text and whose others are figures."""
    rows = [[re.sub(r"[\\`*_{}\[\]<>|&~$!#]", r"\\\g<0>", cell) for cell in row] for row in cells]
    rows.insert(1, [":--", *["--:"] * (len(cells[0]) - 1)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def as_latex(cells: Sequence[Sequence[str]]) -> str:
    """Return the same as a ``tabular``, which needs no package."""
    header, *rows = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in cells
    )
    columns = "l" + "r" * (len(cells[0]) - 1)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        header,
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
