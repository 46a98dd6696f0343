"""Many paths in two flat arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Work on all hops goes in parts of about this many, which stay in the processor's cache and need little memory.
_PART = 1 << 15


def offsets(counts: Ints | Sequence[int]) -> Ints:
    """Return where each of several runs starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(first: Ints, counts: Ints) -> Ints:
    """Return ``arange(first[i], first[i] + counts[i])`` for every ``i``, joined."""
    start = offsets(counts)
    return np.repeat(first - start[:-1], counts) + np.arange(start[-1])


class PackedPaths(NamedTuple):
    """``Paths`` as kernels take and return them: path ``p`` is ``channels[start[p]:start[p + 1]]``."""

    start: Ints
    channels: Ints


@dataclass(frozen=True, eq=False)
class Paths:
    """Path ``p`` is the channels ``channels[start[p]:start[p + 1]]``, in order from its source."""

    start: Ints  # int64
    channels: Ints  # int32

    @classmethod
    def of(cls, paths: Iterable[Sequence[int] | Ints]) -> "Paths":
        """Pack paths given one by one."""
        listed = list(paths)
        return cls(offsets([len(path) for path in listed]), np.fromiter(chain(*listed), np.int32))

    @classmethod
    def join(cls, parts: Sequence["Paths"]) -> "Paths":
        """Put several sets of paths one after another."""
        if not parts:
            return cls.of([])
        hops = np.concatenate([part.hops for part in parts])
        return cls(offsets(hops), np.concatenate([part.channels for part in parts]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, path: int) -> Ints:
        return self.channels[self.start[path] : self.start[path + 1]]

    @property
    def packed(self) -> PackedPaths:
        """The same arrays, for kernels."""
        return PackedPaths(self.start, self.channels)

    @property
    def hops(self) -> Ints:
        return np.diff(self.start)

    @property
    def owner(self) -> Ints:
        """The path that each entry of ``channels`` belongs to."""
        return np.repeat(np.arange(len(self)), self.hops)

    def take(self, rows: Ints) -> "Paths":
        """Return the given paths, in the given order."""
        hops = self.hops[rows]
        return Paths(offsets(hops), self.channels[ranges(self.start[rows], hops)])

    def parts(self) -> Iterator[tuple[slice, "Paths"]]:
        """Yield one or more runs of the paths, each with its positions."""
        if self.start[-1] <= _PART:
            yield slice(0, len(self)), self
            return
        cuts = np.searchsorted(self.start, np.arange(_PART, self.start[-1], _PART)).tolist()
        for begin, end in pairwise(dict.fromkeys([0, *cuts, len(self)])):
            start = self.start[begin : end + 1]
            yield slice(begin, end), Paths(start - start[0], self.channels[start[0] : start[-1]])

    def lengths(self, weight: Floats, group: Ints | None = None) -> Floats:
        """Sum a weight a channel along each path. With ``group``, path ``p`` uses ``weight[group[p]]``."""
        lengths = np.empty(len(self))
        for rows, part in self.parts():
            owner, channels = part.owner, part.channels.astype(np.intp)
            along = weight[channels] if group is None else weight[group[rows][owner], channels]
            lengths[rows] = np.bincount(owner, along, len(part))
        return lengths

    def loads(self, flow: Floats, channel_count: int) -> Floats:
        """Return each channel's load when path ``p`` carries ``flow[p]``."""
        load = np.zeros(channel_count)
        for rows, part in self.parts():
            load += np.bincount(part.channels, np.repeat(flow[rows], part.hops), channel_count)
        return load

    def incidence(self, channel_count: int) -> "csr_array":
        """Return the paths × channels matrix of zeros and ones."""
        from scipy.sparse import csr_array

        entries = (np.ones(len(self.channels)), self.channels.copy(), self.start.copy())
        return csr_array(entries, shape=(len(self), channel_count))
