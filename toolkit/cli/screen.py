"""What the commands show: tables on standard output, progress and warnings on standard error."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from trunkline.cli.advice import next_steps
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.graph.network import Network
from trunkline.core.result import Result, link_label, noteworthy, percent, show
from trunkline.core.run import Run
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.console import printable
from trunkline.report.changes import changes_in_words, changes_listing
from trunkline.report.protection.wording import load_in_words, protection_in_words
from trunkline.runner import Watcher

_BUSIEST = 8


def print_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Print rows under a header, with the first ``left`` columns aligned left. No cell is ever cut short."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    console = Console(soft_wrap=True)
    for number, row in enumerate(rows):
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [c + pad if i < left else pad + c for i, (c, pad) in enumerate(zip(row, pads, strict=True))]
        console.print(Text("  ".join(cells).rstrip(), style="bold" if number == 0 else ""))


def print_text(text: str) -> None:
    """Print sentences, broken between words on a terminal."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    print(
        *(
            textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
            for line in text.split("\n")
        ),
        sep="\n",
    )


def warn(warnings: Iterable[str]) -> None:
    """Print each warning once."""
    for warning in dict.fromkeys(warnings):
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def live_progress() -> Iterator[Watcher]:
    """Yield a watcher that says once if code is being compiled, and keeps one line up to date on a terminal."""
    told, earlier = False, CLOCK.compilations

    def tell_of_compiling(method: str, run: Run) -> None:
        nonlocal told
        if CLOCK.compilations > earlier and not told:
            told = True
            print(
                f"note: compiling {method}'s loops for this machine. Later runs skip this.", file=sys.stderr
            )

    if not sys.stderr.isatty():
        yield tell_of_compiling
        return
    from rich.live import Live
    from rich.spinner import Spinner

    console = Console(stderr=True)
    spinner = Spinner("line" if console.options.ascii_only else "dots")
    with Live(spinner, console=console, transient=True, auto_refresh=False) as live:

        def watch(method: str, run: Run) -> None:
            tell_of_compiling(method, run)
            figures = f"objective {show(run.objective)}  bound {show(run.bound)}  gap {percent(run.gap)}"
            state = "loading or compiling; the clock stands still" if CLOCK.is_held else figures
            spinner.text = Text(f"{method}  {run.elapsed:.0f} of {run.seconds:g} s  {state}")
            live.refresh()

        yield watch


def print_result(result: Result, case: Case) -> None:
    """Print the answer, its protection, the problem's own figures, what it buys or changes and the busiest links."""
    print_text(result.summary())
    if protection := protection_in_words(result):
        print_text(printable(protection))
    figures = {name: value for name, value in result.details.items() if isinstance(value, int | float | str)}
    if (before := figures.pop("peak_before", None)) is not None:
        proof = "" if result.bound is None else f", bound {result.bound:.2%}"
        print(f"Peak utilisation: {before:.2%} before, {result.objective:.2%} after{proof}.")
    if (pair := figures.get("worst_pair")) and pair in case.demands.ids:
        figures["worst_pair"] = demand_label(case, str(pair))
    if figures and result.status != "infeasible":
        print(", ".join(f"{name.replace('_', ' ')} {_cell(name, value)}" for name, value in figures.items()))
    if not result.links:
        return
    if "materials" in result.details:
        _print_bill(result)
    if changes_in_words(result):
        _print_changes(result, case)
    _print_links(result, case)


def _print_links(result: Result, case: Case) -> None:
    """Print the channels with the highest prices, and then the busiest."""
    links, network = noteworthy(result.links, _BUSIEST), Network(case.nodes, case.links)
    columns = [name for name, value in links[0].details.items() if not isinstance(value, dict | list)]
    rows = [["link", "load", "capacity", *(name.replace("_", " ") for name in columns)]]
    for link in links:
        own = dict(link.details)
        if own.get("sized_by") in network.link_position:
            own["sized_by"] = network.link_label(network.link_position[own["sized_by"]])
        rows.append(
            [link.label, _cell("", link.load), _cell("", link.capacity), *(_cell(n, own[n]) for n in columns)]
        )
    print()
    print_table(rows)
    if meaning := load_in_words(result):
        sized = " 'sized by' names the worst, if any adds load." * ("sized_by" in columns)
        print_text(f"\n{meaning}{sized}")
    which = "dearest and busiest" if links[0].details.get("price") else "busiest"
    shown = f"The {_BUSIEST} {which} of {len(result.links):,} channels. " * (len(result.links) > _BUSIEST)
    rest = f"all {len(result.routes):,} routes" if result.routes else "every row"
    print_text(f"\n{shown}--out, --json or --report give {rest}.")


def print_next_steps(answer: Result | Comparison) -> None:
    """Close with what to try next."""
    if steps := next_steps(answer):
        print_text(f"\nNext: {' '.join(steps)}")


def _print_changes(result: Result, case: Case) -> None:
    """Print the first metrics or waypoints to set."""
    table = changes_listing(result, case)
    print(f"\n{changes_in_words(result)}" + f" The first {_BUSIEST}:" * (len(table.rows) > _BUSIEST))
    if rows := table.rows[:_BUSIEST]:
        columns = [column for column in zip(table.header, *rows, strict=True) if any(column[1:])]
        names = sum(isinstance(column[1], str) for column in columns)
        print_table([[_cell("", cell) for cell in row] for row in zip(*columns, strict=True)], left=names)


def _print_bill(result: Result) -> None:
    """Print the costs by kind, and the modules to buy by size."""
    costs, sizes = result.details["costs"], result.details["materials"]
    print("costs: " + ", ".join(f"{kind} {_cell('', cost)}" for kind, cost in costs.items()), end="\n\n")
    if not sizes:
        print("There is nothing to buy.")
        return
    columns = {"capacity": "module", "count": "to buy", "links": "on links", "cost": "cost"}
    rows = [[_cell("", row[name]) for name in columns] for row in sizes[:_BUSIEST]]
    print_table([list(columns.values()), *rows], left=0)
    if len(sizes) > _BUSIEST:
        print(f"The {_BUSIEST} largest of {len(sizes)} sizes.")
    bought = {link.id: link.details["installed"] for link in result.links if link.details["bought"]}
    extended = sum(map(bool, bought.values()))
    print(f"\nLinks to build: {len(bought) - extended} new, {extended} extended.")


def demand_label(case: Case, demand: str) -> str:
    """Return a demand's id with its ends."""
    at, demands, nodes = case.demands.ids.index(demand), case.demands, case.nodes.ids
    return link_label(demand, nodes[demands.source[at]], nodes[demands.target[at]], directed=True)


def _cell(name: str, value: object) -> str:
    if value is None or isinstance(value, str | bool):
        return "–" if value is None else str(value)
    assert isinstance(value, int | float)
    if name.endswith(("utilisation", "before", "saving", "blocking")):
        return f"{100 * value:.2f}%"
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.6g}"


def print_comparison(comparison: Comparison) -> None:
    """Print a row a method, and why a method has nothing to show."""
    print_text(comparison.summary() + "\n")
    print_table(comparison.table(), left=2)
    if note := comparison.lp_note():
        print(f"\n{note}")
    for result in comparison.results:
        if result.status == "unknown":
            print_text(f"{result.method}: {result.message}")
