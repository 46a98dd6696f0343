"""Shares a search's time among its ways, by what each has lately found."""

import numpy as np

from trunkline.core.arrays import Bools

#: What a way counts for, against one recent find: once it has found anything, and at least.
_TRUST, _LEAST_TRUST = 0.35, 0.06


class Rota:
    """Each way gets time in proportion to its credit for the latest finds, and the trust in it."""

    def __init__(self, ways: int) -> None:
        self._spent, self._credit, self._trust = np.zeros(ways), np.zeros(ways), np.full(ways, _TRUST)
        self._total = 0.0

    def next(self, suitable: Bools | list[bool]) -> int:
        """Return the suitable way that is furthest behind its share."""
        return int(np.where(suitable, self._spent / (self._trust + self._credit), np.inf).argmin())

    def record(self, way: int, work: float, found: bool) -> None:
        """Note a turn. The very first gets no credit, since any way improves on shortest paths."""
        found, self._total = found and self._total > 0, self._total + work
        self._spent *= np.exp(-work / (1 + 0.25 * self._total))
        self._spent[way] += work
        if found:
            self._credit *= 0.75
            self._credit[way], self._trust[way] = self._credit[way] + 1, _TRUST
        elif not self._credit[way]:
            self._trust[way] = max(self._trust[way] * np.exp(-3 * work / (1 + self._total)), _LEAST_TRUST)
