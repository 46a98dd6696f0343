"""What each problem adds to its page: a file a problem, whose ``VIEW`` its entry in the catalogue names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from trunkline.catalogue import entry
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.core.runtime.loading import load
from trunkline.core.tabular import OutputTable
from trunkline.report.charts import Chart


@dataclass(frozen=True)
class View:
    """A section's title, what draws its charts from a solved result, and the fields that head the page.

    ``tables`` gives further sections by their titles. One without rows is left out.
    """

    title: str
    charts: Callable[[Result | Comparison, Result, Case], list[Chart]]
    facts: tuple[str, ...] = ()
    tables: Callable[[Result, Case], Mapping[str, OutputTable]] = lambda result, case: {}


def view_of(problem: str) -> View:
    """Return a problem's view."""
    return load(entry(problem).view)
