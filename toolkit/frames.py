"""Cases, results, comparisons and sweeps as pandas DataFrames."""

from collections.abc import Callable, Mapping

import pandas as pd

from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.errors import InputError, suggest
from trunkline.core.result import Result
from trunkline.core.tabular import OutputTable
from trunkline.data.tables import layout
from trunkline.report.sheets import table_makers
from trunkline.sweeps.exports import summary_table
from trunkline.sweeps.store import tidy_table
from trunkline.sweeps.table import Sweep

#: Columns of figures that are None throughout where no run has them.
_FIGURES = ("objective", "bound", "gap", "seconds", "gap_to_best_bound", "lp_gap", "mean_gap", "worst_gap")


def to_pandas(source: Case | Result | Comparison | Sweep, table: str | None = None) -> pd.DataFrame:
    """Return one table as a DataFrame, with the columns that its CSV file has.

    Parameters
    ----------
    source
        A case, or what ``solve``, ``compare`` or ``sweep`` returned.
    table
        Of a case: ``links`` (the default), ``demands``, ``nodes`` and any others that it has. Of a result: ``links``
        (the default), ``routes``, ``summary``, ``history`` and the problem's own. Of a comparison: the same for all
        methods together, with ``summary`` the default. Of a sweep: ``runs`` (the default) or ``methods``.

    Examples
    --------
    >>> import trunkline
    >>> links = to_pandas(trunkline.solve("trunk", "example:backbone"))
    >>> sorted(links[links.price > 0].id)
    ['L3', 'L5']
    """
    makers, usual = _makers(source)
    if (table := table or usual) not in makers:
        raise InputError(
            f"there is no table {table!r}{suggest(table, makers)}; there are {', '.join(makers)}"
        )
    made = makers[table]()
    frame = pd.DataFrame(list(made.rows), columns=list(made.header))
    return frame.astype({name: float for name in _FIGURES if name in frame and frame[name].isna().all()})


def _makers(source: object) -> tuple[Mapping[str, Callable[[], OutputTable]], str]:
    """Return what makes each table, and the usual one's name."""
    if isinstance(source, Case):
        return {name: _constant(made) for name, made in layout.tables_of(source).items()}, "links"
    if isinstance(source, Sweep):
        return {
            "runs": lambda: tidy_table(source),
            "methods": lambda: summary_table(source.by_method()),
        }, "runs"
    if isinstance(source, Result | Comparison):
        return table_makers(source), "links" if isinstance(source, Result) else "summary"
    raise InputError(f"expected a case, a result, a comparison or a sweep, not {type(source).__name__}")


def _constant(table: OutputTable) -> Callable[[], OutputTable]:
    return lambda: table
