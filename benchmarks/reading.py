"""Time reading and checking at the size of ChicagoSketch and at ten times that, on generated files.

Usage: python benchmarks/reading.py [FORMAT...]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.data.reading import read
from trunkline.data.writing import write_case

NODES, LINKS, DEMANDS = 933, 2950, 93_135


def generate(factor: int) -> Case:
    """Return a one-way ring with random chords, and demands between distinct pairs in order of source."""
    random, nodes, links = np.random.default_rng(0), NODES * factor, LINKS * factor
    tail = np.arange(links) % nodes
    step = np.where(np.arange(links) < nodes, 1, random.integers(1, nodes, links))
    source, ahead = np.divmod(np.sort(random.choice(nodes * (nodes - 1), DEMANDS * factor, False)), nodes - 1)
    capacity, cost = random.integers(500, 50_000, links), random.integers(1, 999, links) / 100
    return Case(
        Nodes.of([str(node + 1) for node in range(nodes)]),
        Links.of(tail, (tail + step) % nodes, kind=["oneway"] * links, capacity=capacity, cost=cost),
        Demands.of(source, (source + ahead + 1) % nodes, random.integers(1, 9999, len(source)) / 100),
    )


def link_rows(case: Case) -> list[tuple[int, int, float, float]]:
    links = case.links
    return list(zip(links.source + 1, links.target + 1, links.capacity, links.cost, strict=True))


def demand_rows(case: Case) -> list[tuple[int, int, float]]:
    return list(zip(case.demands.source + 1, case.demands.target + 1, case.demands.value, strict=True))


def write_tables(case: Case, folder: Path) -> Path:
    write_case(case, folder)
    return folder


def write_planar(case: Case, folder: Path) -> Path:
    lines = [f"{len(case.nodes)}\n{len(case.links)}\n{len(case.demands)}\n"]
    lines += [f"{tail} {head} {cost} {capacity}\n" for tail, head, capacity, cost in link_rows(case)]
    lines += [f"{source} {target} {value}\n" for source, target, value in demand_rows(case)]
    (folder / "planar").write_text("".join(lines))
    return folder / "planar"


def write_tntp(case: Case, folder: Path) -> Path:
    net = [f"<NUMBER OF NODES> {len(case.nodes)}\n<NUMBER OF LINKS> {len(case.links)}\n<END OF METADATA>\n"]
    net += [
        f"{tail} {head} {capacity} 1 {cost} 0.15 4 0 0 1 ;\n"
        for tail, head, capacity, cost in link_rows(case)
    ]
    trips, origin = [f"<TOTAL OD FLOW> {case.demands.value.sum()}\n<END OF METADATA>\n"], 0
    for row, (source, target, value) in enumerate(demand_rows(case)):
        trips.append(
            f"\nOrigin {source}\n" * int(source != origin) + f"{target} : {value};" + " \n"[row % 5 == 4]
        )
        origin = source
    (folder / "city_net.tntp").write_text("".join(net))
    (folder / "city_trips.tntp").write_text("".join(trips))
    return folder / "city_net.tntp"


def write_sndlib(case: Case, folder: Path) -> Path:
    lines = ["NODES (", *case.nodes.ids, ")", "LINKS ("]
    lines += [
        f"L{i} ( {s} {t} ) {size} 0 {cost} 0 ( )" for i, (s, t, size, cost) in enumerate(link_rows(case))
    ]
    lines += [")", "DEMANDS ("]
    lines += [f"D{i} ( {s} {t} ) 1 {value} UNLIMITED" for i, (s, t, value) in enumerate(demand_rows(case))]
    (folder / "network.txt").write_text("\n".join([*lines, ")"]))
    return folder / "network.txt"


WRITERS: dict[str, Callable[[Case, Path], Path]] = {
    "csv": write_tables,
    "tntp": write_tntp,
    "planar": write_planar,
    "sndlib": write_sndlib,
}


def seconds_to_read(case: Case, form: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = WRITERS[form](case, Path(folder))
        start = time.perf_counter()
        found = read(path)
        seconds = time.perf_counter() - start
    if not np.array_equal(found.demands.value, case.demands.value):
        sys.exit(f"{form}: the demands did not come back")
    return seconds


def main() -> None:
    forms = sys.argv[1:] or list(WRITERS)
    if not set(forms) <= set(WRITERS):
        sys.exit(f"the formats are {', '.join(WRITERS)}")
    small, large = generate(1), generate(10)
    print("| format | seconds | seconds, 10× |\n|---|---|---|")
    for form in forms:
        once, tenfold = seconds_to_read(small, form), seconds_to_read(large, form)
        print(f"| {form} | {once:.2f} | {tenfold:.2f} |", flush=True)


if __name__ == "__main__":
    main()
