"""Algorithm I of Medhi and Tipper: a genetic algorithm on the bits of each demand's path number.

Medhi and Tipper, "Some Approaches to Solving a Multi-Hour Broadband Network Capacity Design Problem with
Single-Path Routing", Telecommunication Systems 13, 269–291, 2000.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.candidates import Candidates
from trunkline.core.graph.paths import PackedPaths, offsets
from trunkline.core.problems.multihour import Multihour
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import kernel
from trunkline.core.solution import Solution


class Setting(NamedTuple):
    """A row of Table II."""

    selection: str
    crossover: float
    mutation: float
    seeding: str


class _Genes(NamedTuple):
    """Demand ``d``'s gene is bits ``first_bit[d]:first_bit[d + 1]``, the least significant first.

    The number that they spell picks one of its candidates, which are ``first[d]:last[d]`` of ``paths``.
    """

    first_bit: Ints
    first: Ints
    last: Ints
    paths: PackedPaths


TABLE_II = [
    Setting(*row) for row in product(("roulette", "queen-bee"), (0.6, 0.65), (0.01, 0.02), ("bit", "path"))
]


def solve(
    problem: Multihour,
    run: Run,
    *,
    population: int,
    generations: int,
    selection: str,
    crossover: float,
    mutation: float,
    seeding: str,
    all_settings: bool,
) -> None:
    """Evolve one population, or one for each setting of Table II."""
    coding, random = Coding(problem), np.random.default_rng(problem.options.seed)
    costs: list[dict[str, Any]] = []
    for setting in TABLE_II if all_settings else [Setting(selection, crossover, mutation, seeding)]:
        if not costs or not run.expired:
            first = coding.first_population(population, setting.seeding, random)
            costs.append(
                setting._asdict() | {"cost": evolve(coding, run, first, setting, generations, random)}
            )
    run.annotate(settings=costs)


class Coding:
    """A chromosome holds ⌈log₂ paths⌉ bits for each demand; a number past the last path is illegal."""

    def __init__(self, problem: Multihour, candidates: Candidates | None = None) -> None:
        self.problem, self.candidates = problem, candidates or problem.candidates
        self.counts = self.candidates.counts
        widths = np.ceil(np.log2(self.counts)).astype(np.int64)
        self._first_bit = offsets(widths)
        self._gene = np.repeat(np.arange(len(widths)), widths)
        self._place = np.arange(len(self._gene)) - self._first_bit[self._gene]
        demand, path = self.candidates.columns()
        order = np.lexsort((self.candidates.paths.lengths(problem.distance)[path], demand))
        #: Each demand's path numbers from the shortest on; its own begin at ``offsets(counts)``.
        self.by_distance: Ints = (path - self.candidates.first[demand])[order]
        #: The M of (6): no design costs more.
        self.ceiling = float(
            problem.module_cost @ problem.modules_for(heaviest_loads(problem, self.candidates))
        )

    def encode(self, numbers: Ints) -> Bools:
        """Return the chromosomes for path numbers, one a demand along the last axis."""
        return (numbers[..., self._gene] >> self._place & 1).astype(bool)

    def ranked(self, rank: Ints | int) -> Ints:
        """Return the number of each demand's path of a given rank by distance, or of its longest."""
        return self.by_distance[offsets(self.counts)[:-1] + np.minimum(rank, self.counts - 1)]

    def first_population(self, size: int, seeding: str, random: np.random.Generator) -> Bools:
        """Draw random bits or random paths. The first chromosome is always the shortest paths."""
        if seeding == "bit":
            chromosomes = random.random((size, len(self._gene))) < 0.5
        else:
            chromosomes = self.encode(random.integers(self.counts, size=(size, len(self.counts))))
        chromosomes[0] = self.encode(self.ranked(0))
        return chromosomes

    def costs(self, chromosomes: Bools) -> Floats:
        """Return each chromosome's cost by (25); infinite if it is illegal or overloads a fixed link."""
        problem, listed = self.problem, self.candidates
        genes = _Genes(self._first_bit, listed.first, listed.last, listed.paths.packed)
        load = np.zeros((len(problem.hours), len(problem.installed)))
        peaks = _peaks(np.ascontiguousarray(chromosomes), genes, problem.flow, problem.hour, load)
        fixed = problem.by_channel(problem.module) == 0
        legal = np.isfinite(peaks).all(axis=1) & (peaks <= problem.installed * (1 + ROUNDING))[:, fixed].all(
            axis=1
        )
        return np.array(
            [
                problem.module_cost @ problem.modules_for(p) if ok else np.inf
                for p, ok in zip(peaks, np.ravel(legal), strict=True)
            ]
        )

    def solution(self, chromosome: Bools) -> Solution:
        """Return a legal chromosome's routing."""
        numbers = np.bincount(self._gene, chromosome * 2.0**self._place, len(self.counts)).astype(np.int64)
        paths = self.candidates.paths.take(self.candidates.first + numbers)
        return Solution(np.arange(len(numbers)), paths, self.problem.flow)


def heaviest_loads(problem: Multihour, candidates: Candidates) -> Floats:
    """Return each channel's peak load if every demand that has a candidate over it took that one."""
    first, group = np.unique(
        np.column_stack([candidates.first, candidates.last]), axis=0, return_inverse=True
    )
    amount = np.zeros((len(problem.hours), len(first)))
    np.add.at(amount, (problem.hour, group.ravel()), problem.flow)
    load, start = np.zeros((len(problem.installed), len(problem.hours))), candidates.paths.start
    for pair, (begin, end) in enumerate(first):
        load[np.unique(candidates.paths.channels[start[begin] : start[end]])] += amount[:, pair]
    return load.max(axis=1)


def evolve(
    coding: Coding,
    run: Run,
    chromosomes: Bools,
    setting: Setting,
    generations: int,
    random: np.random.Generator,
) -> float:
    """Breed generations, offering each new best to the run. Returns the lowest cost seen."""
    queen, lowest = chromosomes[0], np.inf
    for generation in range(generations + 1):
        costs = coding.costs(chromosomes)
        if costs.min() < lowest:
            queen, lowest = chromosomes[costs.argmin()].copy(), float(costs.min())
            run.offer(coding.solution(queen))
        if generation == generations or run.expired or not chromosomes.size:
            break
        fitness = fitness_of(costs, coding.ceiling)
        mothers, fathers = select(chromosomes, fitness, random)
        if setting.selection == "queen-bee":  # Rule-QB
            mothers[:] = queen
        children = cross(mothers, fathers, setting.crossover, random)[: len(chromosomes)]
        chromosomes = mutate(children, setting.mutation, random)
    return lowest


def fitness_of(costs: Floats, ceiling: float) -> Floats:
    """Return f of (6): M less the cost, and zero for an illegal chromosome."""
    return (ceiling - costs).clip(0)


def select(chromosomes: Bools, fitness: Floats, random: np.random.Generator) -> tuple[Bools, Bools]:
    """Rule-RR: draw the next generation's mothers and fathers, each with a chance in proportion to fitness."""
    size, chances = len(chromosomes), fitness / fitness.sum() if fitness.any() else None
    mothers, fathers = chromosomes[random.choice(size, (2, (size + 1) // 2), p=chances)]
    return mothers, fathers


def cross(mothers: Bools, fathers: Bools, chance: float, random: np.random.Generator) -> Bools:
    """Return two children a couple. With the given chance they exchange all bits past a random point."""
    couples, bits = mothers.shape
    crossed = random.random(couples) < chance
    before = np.arange(bits) < np.where(crossed, random.integers(1, max(bits, 2), couples), bits)[:, None]
    return np.concatenate([np.where(before, mothers, fathers), np.where(before, fathers, mothers)])


def mutate(chromosomes: Bools, chance: float, random: np.random.Generator) -> Bools:
    """Flip each bit with the given chance."""
    return chromosomes ^ (random.random(chromosomes.shape, np.float32) < chance)


@kernel
def _peaks(chromosomes: Bools, genes: _Genes, flow: Floats, hour: Ints, load: Floats) -> Floats:
    """Return each channel's load in its busiest hour, a row a chromosome. An illegal one's first is infinite.

    Overwrites ``load``, which is hours × channels.
    """
    first_bit, first, last, (start, channels) = genes
    peaks = np.zeros((len(chromosomes), load.shape[1]))
    for member in range(len(chromosomes)):
        load[:] = 0.0
        for demand in range(len(flow)):
            path = first[demand]
            for bit in range(first_bit[demand], first_bit[demand + 1]):
                path += chromosomes[member, bit] << (bit - first_bit[demand])
            if path >= last[demand]:
                load[0, 0] = np.inf
                break
            for at in range(start[path], start[path + 1]):
                load[hour[demand], channels[at]] += flow[demand]
        for h in range(load.shape[0]):
            for c in range(load.shape[1]):
                peaks[member, c] = max(peaks[member, c], load[h, c])
    return peaks
