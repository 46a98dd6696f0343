"""The network as the methods see it: channels, which have capacity, and arcs, which have direction."""

from functools import cached_property

import numpy as np

from trunkline.core.arrays import Index, Ints
from trunkline.core.case import Links, Nodes
from trunkline.core.errors import InputError, suggest
from trunkline.core.result import link_label


class Network:
    """Channels and arcs of a case.

    A ``shared`` link is one channel (direction ``both``) with two arcs, a ``duplex`` link two channels
    (``forward`` and ``backward``) with an arc each, and a ``oneway`` link one ``forward`` channel. Arcs
    are sorted by tail: those leaving node ``v`` are ``first_arc[v]:first_arc[v + 1]``.
    """

    def __init__(self, nodes: Nodes, links: Links, default_kind: str = "shared") -> None:
        self.nodes = nodes
        self.links = links
        self.kind = tuple(kind or default_kind for kind in links.kind)
        duplex = np.array([kind == "duplex" for kind in self.kind], bool)
        shared = np.array([kind == "shared" for kind in self.kind], bool)

        self.channel_link: Ints = np.repeat(np.arange(len(links)), 1 + duplex)
        self.forward_channel: Ints = np.cumsum(1 + duplex) - 1 - duplex
        #: The channel that carries a link's traffic from target to source; -1 on a one-way link.
        self.backward_channel: Ints = np.where(duplex | shared, self.forward_channel + duplex, -1)
        backward = self.forward_channel[self.channel_link] != np.arange(len(self.channel_link))
        self.channel_direction = tuple(
            "both" if shared[link] else "backward" if back else "forward"
            for link, back in zip(self.channel_link, backward, strict=True)
        )

        two_way = self.backward_channel >= 0
        tail = np.concatenate([links.source, links.target[two_way]])
        head = np.concatenate([links.target, links.source[two_way]])
        channel = np.concatenate([self.forward_channel, self.backward_channel[two_way]])
        order = np.lexsort((channel, tail))
        order = order[tail[order] != head[order]]
        self.arc_tail: Ints = tail[order].astype(np.int32)
        self.arc_head: Ints = head[order].astype(np.int32)
        self.arc_channel: Ints = channel[order].astype(np.int32)
        self.first_arc: Ints = np.searchsorted(self.arc_tail, np.arange(len(nodes) + 1)).astype(np.int32)

    @property
    def node_count(self) -> int:
        return len(self.nodes)

    @property
    def channel_count(self) -> int:
        return len(self.channel_link)

    @cached_property
    def link_position(self) -> dict[str, int]:
        """Each link's position, by id."""
        return {link_id: link for link, link_id in enumerate(self.links.ids)}

    def channel(self, link_id: str, direction: str = "forward") -> int:
        """Return the channel that carries a link's traffic ``forward`` (source to target) or ``backward``."""
        if link_id not in self.link_position:
            raise InputError(f"no link {link_id!r}{suggest(link_id, self.links.ids)}")
        channels = self.backward_channel if direction == "backward" else self.forward_channel
        channel = int(channels[self.link_position[link_id]])
        if channel < 0 or direction not in ("forward", "backward", "both"):
            raise InputError(f"link {link_id} has no direction {direction!r}")
        return channel

    def channel_name(self, channel: Index) -> str:
        """Return the link's id, with the direction where the link has two channels."""
        link = self.channel_link[channel]
        suffix = f" ({self.channel_direction[channel]})" if self.kind[link] == "duplex" else ""
        return self.links.ids[link] + suffix

    def channel_ends(self, channel: Index) -> tuple[str, str]:
        """Return the nodes that a channel goes from and to; for a shared link, in the link's own order."""
        link = self.channel_link[channel]
        source, target = self.nodes.ids[self.links.source[link]], self.nodes.ids[self.links.target[link]]
        return (target, source) if self.channel_direction[channel] == "backward" else (source, target)

    def channel_label(self, channel: Index) -> str:
        """Return the link's id with the channel's ends, for people."""
        link = self.links.ids[self.channel_link[channel]]
        return link_label(
            link, *self.channel_ends(channel), directed=self.channel_direction[channel] != "both"
        )

    def link_label(self, link: Index) -> str:
        """Return a link's id with its ends, for people."""
        ends = self.channel_ends(self.forward_channel[link])
        return link_label(self.links.ids[link], *ends, directed=self.kind[link] == "oneway")

    def walk(self, source: int, links: tuple[int, ...] | list[int]) -> list[int] | None:
        """Return the channels met on following links from ``source``, or None if they cannot be followed."""
        channels, node = [], source
        for link in links:
            if self.links.source[link] == node:
                channels.append(int(self.forward_channel[link]))
                node = self.links.target[link]
            elif self.links.target[link] == node and self.backward_channel[link] >= 0:
                channels.append(int(self.backward_channel[link]))
                node = self.links.source[link]
            else:
                return None
        return channels
