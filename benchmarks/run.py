"""Measures ``auto``, the explicit models and the papers' methods side by side, and prints Markdown tables.

    python benchmarks/run.py [SECTION ...]

All sections take about 20 minutes on two cores. Run nothing beside it. Most cases are read from ``../shared``;
a section whose cases are absent is skipped. Every solution is verified.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from measure import Measurement, MissingCaseError, Source, locate, measure

from trunkline.core.result import percent, show

Rows = Iterator[list[str]]
COLUMNS = ["case", "method", "objective", "bound", "gap", "seconds", "MB"]


def cells(found: Measurement) -> list[str]:
    """Return the usual columns after case and method."""
    objective = "none in time" if found.status == "unknown" else show(found.objective)
    return [
        objective,
        show(found.bound),
        percent(found.gap),
        f"{found.seconds:.2f}",
        f"{found.megabytes:.0f}",
    ]


def runs(problem: str, case: Source, methods: Iterable[str], label: str = "", **options: Any) -> Rows:
    """Yield a row for each method on one case."""
    for method in methods:
        yield [label or str(case), f"`{method}`", *cells(measure(problem, case, method, **options))]


def start_up() -> Rows:
    """Whole commands, as the median of seven runs."""
    yield ["command", "seconds"]
    for label, arguments in (
        ("--help", []),
        ("solve trunk trunk-49", ["solve", "trunk", locate("trunk-49")]),
    ):
        times = []
        for _ in range(7):
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "trunkline", *(arguments or [label])], capture_output=True, check=True
            )
            times.append(time.perf_counter() - began)
        yield [f"`trunkline {label}`", f"{statistics.median(times):.2f}"]


def trunk() -> Rows:
    yield COLUMNS
    yield from runs("trunk", "trunk-49", ["auto", "exact", "barrier-penalty"])
    for case in ("planar150", "planar300", "grid7"):
        yield from runs("trunk", case, ["auto", "matrix"], time_limit=40)
    for case in (
        "planar30",
        "planar50",
        "planar100",
        "planar500",
        "planar800",
        "planar1000",
        "grid1",
        "grid10",
        "grid12",
        "grid15",
    ):
        yield from runs("trunk", case, ["auto"], time_limit=300)
    yield from runs("trunk", "ChicagoSketch_net.tntp.gz", ["auto"], "ChicagoSketch ÷ 2.4", scale=1 / 2.4)


def delay() -> Rows:
    yield COLUMNS
    yield from runs(
        "delay", "planar100", ["auto", "exact", "flow-deviation", "equilibration"], gap=1e-5, time_limit=25
    )
    yield from runs("delay", "planar150", ["auto", "exact"], gap=1e-5, time_limit=40)
    for case in ("planar500", "planar1000", "grid7", "grid10"):
        yield from runs("delay", case, ["auto"], gap=1e-5)
    yield from runs("delay", "planar150", ["auto"], "planar150 at 99%", gap=1e-5, scale=0.99 * 1.368707)


def table_1() -> Rows:
    """Pirkul and Amiri's Table 1 on the stand-in network, in milliseconds."""
    yield [
        "length",
        "upper",
        "lower",
        "gap",
        "max. use",
        "mean use",
        "`aggregate` gap",
        "`auto`",
        "`auto` s",
        "`exact` s",
    ]
    for length in (75, 100, 112, 113, 125, 130, 140):
        options = {"message_length": length, "scale": 4 * length}
        paper, rival, auto, exact = (
            measure("single-path", "example:arpa-shared", method, **options)
            for method in ("lagrangean", "aggregate", "auto", "exact")
        )
        assert auto.status == exact.status == "optimal"
        use = (f"{paper.details[name]:.1%}" for name in ("highest_utilisation", "mean_utilisation"))
        bounds = (f"{1000 * value:.2f}" for value in (paper.objective, paper.bound))
        proof = f"{1000 * auto.objective:.6f}", f"{auto.seconds:.2f}", f"{exact.seconds:.2f}"
        yield [str(length), *bounds, percent(paper.gap), *use, percent(rival.gap), *proof]


def single_path() -> Rows:
    yield COLUMNS
    methods = ["auto", "exact", "lagrangean", "flow-deviation"]
    yield from runs("single-path", "packet-germany50", methods, time_limit=30)
    started = "packet-germany50, `--start auto`"
    yield from runs("single-path", "packet-germany50", ["exact"], started, time_limit=30, start="auto")
    near = {"scale": 1187, "message_length": 1000}
    yield from runs(
        "single-path",
        "example:arpa-duplex",
        ["auto", "relax", "flow-deviation"],
        "arpa-duplex at 95%",
        **near,
    )


def multihour() -> Rows:
    yield COLUMNS
    for size in ("12", "26", "50", "abilene"):
        case = f"multihour-{size}"
        yield from runs("multihour", case, ["auto"], module=155, time_limit=30)
        papers = ["ga", "sgopt", "sg-gpp", "hyb"] if size in ("12", "50") else []
        yield from runs("multihour", case, ["exact", "relax", *papers], module=155, time_limit=60)
    large = ("multihour", {"nodes": 100, "hours": 24})
    yield from runs("multihour", large, ["auto"], "100 nodes × 24 hours", time_limit=60)


def sequence() -> Rows:
    yield [*COLUMNS, "simulated", "prediction off by"]
    for case in ("mesh-10", "mesh-30", "mesh-30-overload", "mesh-100"):
        for method in ("auto", "rso", "direct", "relax"):
            found = measure("sequence", case, method, simulated=True)
            judged = ["–", "–"]
            if simulated := found.details.get("simulated"):
                judged = [
                    f"{simulated:,.1f} ± {found.details['interval']:.1f}",
                    f"{found.objective / simulated - 1:+.2%}",
                ]
            yield [case, f"`{method}`", *cells(found), *judged]


def budget() -> Rows:
    yield COLUMNS
    methods = ["auto", "exact", "relax", "flow-deviation"]
    yield from runs(
        "budget", "packet-polska", methods, "packet-polska, 116,500", budget=116_500, time_limit=30
    )
    yield from runs(
        "budget", "example:arpa-shared", methods, "arpa-shared, 2,900", budget=2900, time_limit=30
    )
    started = "arpa-shared, 2,900, `--start auto`"
    yield from runs(
        "budget", "example:arpa-shared", ["exact"], started, budget=2900, time_limit=30, start="auto"
    )
    ours = ["auto", "flow-deviation"]
    yield from runs(
        "budget", "packet-germany50", ours, "packet-germany50, 2 × least", budget_ratio=2, time_limit=30
    )
    yield from runs("budget", "example:arpa-tariff", ours, "arpa-tariff", time_limit=20)


def growth() -> Rows:
    """``auto`` on generated cases with ten times the demands, to a fixed gap."""
    yield [
        "problem",
        "gap sought",
        *(f"{name}, {size}" for size in ("small", "10×") for name in ("gap", "seconds", "MB")),
    ]
    for problem, kind, nodes, options in (
        ("trunk", "backbone", (64, 200), {"gap": 1e-6}),
        ("delay", "backbone", (64, 200), {"gap": 1e-6}),
        ("single-path", "backbone", (32, 100), {"gap": 2e-3}),
        ("budget", "backbone", (16, 50), {"gap": 0.03, "budget_ratio": 2}),
        ("multihour", "multihour", (20, 62), {"gap": 0.03}),
        ("sequence", "mesh", (32, 100), {"gap": 1e-4}),
    ):
        sizes = ({"nodes": count} | ({} if kind == "mesh" else {"pairs": 20_000}) for count in nodes)
        found = (measure(problem, (kind, size), time_limit=30, **options) for size in sizes)
        label = f"`{problem}`, {nodes[0]} and {nodes[1]} nodes"
        yield [label, f"{options['gap']:g}", *(cell for each in found for cell in cells(each)[2:])]


def main(names: list[str], *known: Callable[[], Rows]) -> None:
    """Print the chosen sections, or all."""
    sections = {section.__name__.replace("_", "-"): section for section in known}
    if unknown := set(names) - sections.keys():
        sys.exit(f"there is no section {', '.join(unknown)}; there are {', '.join(sections)}")
    for name in names or sections:
        print(f"\n## {name}\n")
        try:
            for number, row in enumerate(sections[name]()):
                print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)
        except MissingCaseError as error:
            print(f"Skipped: {error}.")


if __name__ == "__main__":
    main(sys.argv[1:], start_up, trunk, delay, table_1, single_path, multihour, sequence, budget, growth)
