"""The failures that a design must survive: each link, and each shared risk."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from trunkline.core.arrays import Bools
from trunkline.core.graph.network import Network
from trunkline.core.graph.paths import Paths


@dataclass(frozen=True, eq=False)
class Failures:
    """Failure ``f`` takes out the links ``links[f]``, and so the channels ``closed[f]``.

    Failure ``l`` is link ``l`` alone. The risks follow, but for those that fail the same links as an earlier failure.
    ``names[f]`` is the link's id, or ``risk`` and the risk's name.
    """

    names: tuple[str, ...]
    links: tuple[tuple[int, ...], ...]
    closed: Bools
    link_labels: tuple[str, ...]

    @classmethod
    def of(cls, network: Network) -> Self:
        """Return the failures of a network."""
        members: dict[str, list[int]] = defaultdict(list)
        for link, risks in enumerate(network.links.risks):
            for risk in dict.fromkeys(risks.split()):
                members[risk].append(link)
        named: dict[tuple[int, ...], str] = {(link,): name for link, name in enumerate(network.links.ids)}
        for risk, links in members.items():
            named.setdefault(tuple(links), f"risk {risk}")
        failed = np.zeros((len(named), len(network.links)), bool)
        for row, own in zip(failed, named, strict=True):
            row[list(own)] = True
        closed, labels = failed[:, network.channel_link], map(network.link_label, range(len(network.links)))
        return cls(tuple(named.values()), tuple(named), np.ascontiguousarray(closed), tuple(labels))

    def __len__(self) -> int:
        return len(self.names)

    def title(self, failure: int) -> str:
        """Return a failure's name as it stands in a sentence."""
        links = self.links[failure]
        return f"link {self.link_labels[links[0]]}" if len(links) == 1 else self.names[failure]

    def cuts(self, paths: Paths) -> Bools:
        """Return failures × paths, true where the failure cuts the path."""
        crossings = sparse.csr_array(self.closed) @ paths.incidence(self.closed.shape[1]).T
        return crossings.astype(bool).toarray()
