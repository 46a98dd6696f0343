"""The problem in the purchases alone: least cost under a changing pool of valid inequalities."""

import math

import numpy as np

from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.auto.modular.tree import nodes, simplex
from trunkline.auto.modular.tree.branching import History
from trunkline.auto.modular.tree.nodes import BOUND, FLOOR, MADE, OPEN, PRESENT, Branches, Errand
from trunkline.auto.modular.tree.simplex import OPERATIONS, POOLED, SOLVES, RowPool, Tableau
from trunkline.core.arrays import Floats

_POOL_ROWS, _POOL_ENTRIES, _MOST_NODES = 3000, 6_000_000, 4_000_000
_SECONDS_AN_OPERATION = 2.5e-10
#: A design counts as cheaper only if it saves this share.
_SAME = 1e-9


class PlanMaster:
    """Every inequality holds for every feasible plan, so ``bound`` holds for all designs within the tree's first box.

    Amounts are in the problem's own units. ``ceiling`` is the cost to beat.
    """

    def __init__(self, columns: Columns, gap: float, random: np.random.Generator) -> None:
        self.columns, self.ceiling, count = columns, math.inf, len(columns)
        rules = columns.rules if columns.suit_a_tree else Cuts(np.zeros((0, count)), np.zeros(0))
        self._fixed, self._rules = columns.traffic.problem.fixed_cost, len(rules.sides)
        room = max(min(_POOL_ROWS, _POOL_ENTRIES // count), 3 * len(columns.layout.first) + 200)
        room = self._rules + room if columns.suit_a_tree else 1
        self._pool = RowPool(
            np.zeros((room, count)),
            np.zeros(room),
            np.ones(room),
            np.zeros((count, room), np.float32),
            np.zeros(room, bool),
            np.full(room, -1),
        )
        guide = columns.cost * (1 - min(2e-7, 0.01 * gap) * random.random(count))
        self._lps = self._tableau(guide), self._tableau(guide)
        self._history = History(np.zeros((2, count)), np.zeros((2, count)))
        self._stamp, self._keys, self._slots = random.random(count + 1), np.zeros(room), dict[float, int]()
        simplex.refresh(self._lps[0], self._pool)
        self.add(rules)
        self._pool.used_at[: self._rules] = np.iinfo(np.int64).max
        self.restart(np.zeros(count), columns.high)

    def _tableau(self, guide: Floats) -> Tableau:
        count, variables = len(guide), len(guide) + len(self._pool.sides)
        height = min(min(count, 4 * len(self.columns.layout.first)) + 100, len(self._pool.sides))
        shape = np.zeros((height, count)), np.zeros(height, np.int64), np.arange(count)
        ranges = np.zeros(variables), np.zeros(variables), np.full(variables, np.inf)
        return Tableau(
            *shape, *ranges, guide.copy(), self.columns.cost, guide, np.zeros(count), np.zeros(6, np.int64)
        )

    @property
    def x(self) -> Floats:
        """The LP's point."""
        return np.maximum(self._lps[0].value[: len(self.columns)], 0.0)

    @property
    def work(self) -> float:
        tally = self._lps[0].tally
        return float(_SECONDS_AN_OPERATION * tally[OPERATIONS] + 2e-5 * tally[SOLVES])

    @property
    def node_count(self) -> int:
        return int(self._tree.tally[MADE])

    def restart(self, low: Floats, high: Floats) -> None:
        """Begin a new tree over a box, and keep the pool and what branching has learnt."""
        columns, size = self.columns, 1024
        affordable = np.divide(
            self._cutoff, columns.cost, out=np.full(len(low), np.inf), where=columns.cost > 0
        )
        high = np.minimum(high, np.maximum(np.ceil(affordable), low))
        arrays = np.zeros((size, 4), np.int32), np.zeros((size, 3)), np.zeros(size, np.int32)
        self._tree = Branches(
            *arrays, low.copy(), high, np.zeros(len(low)), np.array([1, 1, -1]), np.array([0.0, np.inf])
        )

    def add(self, cuts: Cuts, *, at_once: int = 0) -> None:
        """Add rows to the pool, in place of those longest unused. The first few go into the LP ``at_once``."""
        pool, lp, stamp = self._pool, self._lps[0], self._stamp
        keys = np.round(cuts.matrix @ stamp[1:] + cuts.sides * stamp[0], 10).tolist()
        for key in keys:
            if key in self._slots:
                pool.used_at[self._slots[key]] = max(pool.used_at[self._slots[key]], lp.tally[SOLVES])
        fresh = {key: row for row, key in enumerate(keys) if key not in self._slots}
        if fresh:
            slots = np.argsort(np.where(pool.held, np.iinfo(np.int64).max, pool.used_at), kind="stable")[
                : len(fresh)
            ]
            slots = slots[~pool.held[slots] & (pool.used_at[slots] <= lp.tally[SOLVES])]
            new = cuts.take(np.array(list(fresh.values())[: len(slots)], np.int64))
            for slot, key in zip(slots.tolist(), fresh, strict=False):
                if self._slots.get(self._keys[slot]) == slot:
                    del self._slots[self._keys[slot]]
                self._slots[key], self._keys[slot] = slot, key
            pool.rows[slots], pool.sides[slots], pool.across[:, slots] = new.matrix, new.sides, new.matrix.T
            pool.norms[slots], pool.used_at[slots] = (
                np.linalg.norm(new.matrix, axis=1) + 1e-9,
                lp.tally[SOLVES],
            )
            lp.tally[POOLED] = max(lp.tally[POOLED], slots.max(initial=-1) + 1)
        for key in keys[:at_once]:
            if key in self._slots:
                simplex.hold(lp, pool, self._slots[key])

    def tightest(self, x: Floats, most: int) -> Cuts:
        """Return the pool's inequalities that have least to spare at a point, but for the columns' own rules."""
        span = slice(self._rules, self._lps[0].tally[POOLED])
        cuts = Cuts(self._pool.rows[span], self._pool.sides[span])
        return cuts.take(np.argsort(cuts.slack(x) / self._pool.norms[span], kind="stable")[:most])

    @property
    def _cutoff(self) -> float:
        """The LP value from which a node holds nothing cheaper than the ceiling."""
        return ((self.ceiling - self._fixed) * (1 - _SAME) - 0.99 * self.columns.grid) / self.columns.unit

    def advance(self, seconds: float, plunge: float) -> int:
        """Branch for about this much work, or with 0 just solve the next node. Returns the reason for stopping."""
        tree = self._tree
        if self.node_count > len(tree.heap) - 100 and len(tree.heap) < _MOST_NODES:
            grown = (np.concatenate([array, np.zeros_like(array)]) for array in tree[:3])
            tree = self._tree = Branches._make([*grown, *tree[3:]])
        errand = Errand(self._cutoff, int(seconds / _SECONDS_AN_OPERATION), plunge)
        event = nodes.advance(self.columns.layout, self._lps, self._pool, tree, self._history, errand)
        return (
            self.advance(seconds, plunge) if event == nodes.FULL and len(tree.heap) < _MOST_NODES else event
        )

    def give_up(self) -> None:
        """Close the present node at its bound."""
        tree = self._tree
        tree.marks[FLOOR] = min(tree.marks[FLOOR], tree.values[tree.tally[PRESENT], BOUND])
        tree.tally[PRESENT] = -1

    @property
    def floor(self) -> float:
        """The least bound of the nodes that are closed, beyond which ``bound`` cannot rise."""
        return self._amount(self._tree.marks[FLOOR])

    @property
    def bound(self) -> float:
        """No design in the first box costs less; infinite if there is none."""
        tree = self._tree
        waiting = [
            node for node in (tree.tally[PRESENT], tree.heap[0] if tree.tally[OPEN] else -1) if node >= 0
        ]
        return self._amount(tree.values[waiting, BOUND].min(initial=tree.marks[FLOOR]))

    def _amount(self, value: float) -> float:
        return (
            self.ceiling
            if value >= self._cutoff
            else self.columns.rounded_up(self._fixed + float(value) * self.columns.unit)
        )
