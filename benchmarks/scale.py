"""Measures ``auto`` at other gaps and time limits, on the largest cases, under heavy load, and on its first run.

    python benchmarks/scale.py [SECTION ...]

All sections take about 20 minutes on two cores. Run nothing beside it.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import psutil
from measure import Source, locate, measure, watched
from run import COLUMNS, Rows, main, runs

from trunkline.core.result import percent

GAPS = (1e-2, 1e-3, 1e-4, 1e-6)
PHILADELPHIA = ("Philadelphia_net.tntp.gz", "--scale", str(1 / 7))


def _slowdown(seconds: list[float]) -> str:
    """The most by which a looser gap took longer than a tighter one."""
    return f"{max(loose / min(seconds[at + 1 :]) for at, loose in enumerate(seconds[:-1])):.2f}"


def gaps() -> Rows:
    """Seconds of ``trunk`` to its first routing and to each gap; under a second, the better of two."""
    yield ["case", "first routing", *(f"{gap:g}" for gap in GAPS), "worst looser / tighter", "MB"]
    planar = (f"planar{nodes}" for nodes in (30, 50, 100, 150, 300, 500, 800, 1000, 2500))
    for case in (*planar, *(f"grid{number}" for number in (1, 7, 10, 12, 13, 15))):
        found = []
        for gap in GAPS:
            tries = [measure("trunk", case, gap=gap, time_limit=300)]
            tries += [measure("trunk", case, gap=gap) for _ in range(tries[0].seconds < 1)]
            found.append(min(tries, key=lambda each: each.seconds))
        assert all(each.status == "optimal" for each in found)
        seconds, first = [each.seconds for each in found], found[2].details["costs_by_time"][0][0]
        yield [
            case,
            *(f"{each:.2f}" for each in (first, *seconds)),
            _slowdown(seconds),
            f"{found[-1].megabytes:.0f}",
        ]


def other_gaps() -> Rows:
    """Seconds of the other problems to ever tighter gaps, on two threads and on one."""
    yield ["problem", "case", "gaps", "seconds", "on one thread"]
    cases: Iterable[tuple[str, Source, tuple[float, ...], dict[str, Any]]] = (
        ("trunk", "planar800", (1e-2, 1e-4, 1e-6), {}),
        ("delay", "planar800", (1e-2, 1e-4, 1e-6), {}),
        ("single-path", "packet-germany50", (1e-2, 3e-3, 1.5e-3), {}),
        ("budget", "example:arpa-shared", (5e-2, 1e-2, 1e-4), {"budget": 2900}),
        ("multihour", "multihour-26", (5e-2, 1e-2, 1e-4), {"module": 155}),
        ("design", "topohub:sndlib/polska", (5e-2, 2e-2, 1e-2), {"module": 155}),
        ("congestion", "topohub:sndlib/germany50", (1e-1, 1e-3, 1e-6), {"capacity": 170}),
        ("sequence", "mesh-30", (1e-2, 1e-3, 1e-4), {}),
    )
    for problem, case, sought, options in cases:
        times = (
            ", ".join(
                f"{measure(problem, case, gap=gap, threads=threads, time_limit=20, **options).seconds:.2f}"
                for gap in sought
            )
            for threads in (2, 1)
        )
        yield [f"`{problem}`", str(case), ", ".join(f"{gap:g}" for gap in sought), *times]


def _command(*arguments: str, **environment: str) -> list[str]:
    """Run the command line. Returns the gap and the seconds that it prints, its own seconds, and its memory."""
    began, line = time.perf_counter(), [sys.executable, "-m", "trunkline", *arguments]
    child = psutil.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    printed, megabytes = watched(child)
    gap, own = (re.search(pattern, printed.decode()) for pattern in (r"gap ([\d.]+%)", r" in ([\d.]+) s"))
    return [
        gap[1] if gap else "no routing",
        own[1] if own else "–",
        f"{time.perf_counter() - began:.1f}",
        f"{megabytes:.0f}",
    ]


def whole_commands() -> Rows:
    """The largest cases through the command line, with reading and writing."""
    yield ["command", "gap", "method's seconds", "whole seconds", "MB"]
    with tempfile.TemporaryDirectory() as folder:
        for problem, (case, *scale), options in (
            ("trunk", PHILADELPHIA, "--gap 1e-4"),
            ("trunk", PHILADELPHIA, "--gap 1e-4 --out result.json"),
            ("trunk", PHILADELPHIA, "--gap 1e-6"),
            ("trunk", PHILADELPHIA, "--gap 1e-9 --time-limit 20"),
            ("trunk", PHILADELPHIA, "--time-limit 5"),
            ("trunk", ("BerlinCenter_net.tntp.gz", "--scale", "2"), "--gap 1e-6"),
            ("trunk", ("planar2500",), "--time-limit 5"),
            ("trunk", ("planar2500",), "--time-limit 30"),
            ("trunk", ("planar1000",), "--time-limit 1"),
            ("delay", ("planar2500",), "--gap 1e-5 --time-limit 120"),
            ("delay", ("planar2500",), "--time-limit 10"),
        ):
            given = [str(Path(folder, word)) if word.endswith(".json") else word for word in options.split()]
            label = f"`{problem}` {case.partition('_')[0]} `{options}`"
            yield [label, *_command("solve", problem, locate(case), *scale, *given)]


def first_run() -> Rows:
    """Whole commands with nothing compiled, and again."""
    yield ["command", "first seconds", "second seconds"]
    for line in ("compare trunk topohub:sndlib/germany50 --capacity 170", "solve trunk example:backbone"):
        with tempfile.TemporaryDirectory() as folder:
            yield [
                f"`trunkline {line}`",
                *(_command(*line.split(), NUMBA_CACHE_DIR=folder)[2] for _ in range(2)),
            ]


def large_budget() -> Rows:
    yield COLUMNS
    yield from runs("budget", "planar100", ["auto"], "planar100, 2 × least", budget_ratio=2, time_limit=30)


def loaded() -> Rows:
    """``single-path`` for 30 s, with the best split routing's busiest link at 95%, and on generated cases."""
    yield ["case", "nodes", "gap", "seconds"]
    networks = {"geant": 22, "janos-us": 26, "sun": 27, "nobel-eu": 28, "india35": 35, "cost266": 37}
    for name, nodes in (networks | {"janos-us-ca": 39, "pioro40": 40, "germany50": 50}).items():
        found = measure("single-path", f"topohub:sndlib/{name}", even_utilisation=0.95, time_limit=30)
        yield [name, str(nodes), percent(found.gap), f"{found.seconds:.1f}"]
    for nodes, utilisation in ((20, 0.85), (32, 0.85), (50, 0.85), (32, 0.95)):
        found = measure(
            "single-path", ("backbone", {"nodes": nodes, "utilisation": utilisation}), time_limit=30
        )
        yield [
            f"generated, every link at {utilisation:.0%}",
            str(nodes),
            percent(found.gap),
            f"{found.seconds:.1f}",
        ]


if __name__ == "__main__":
    main(sys.argv[1:], gaps, other_gaps, whole_commands, first_run, large_budget, loaded)
