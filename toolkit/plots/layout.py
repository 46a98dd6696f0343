"""Where to draw the nodes: at their coordinates, or else so that distance on paper follows distance in hops."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Floats
from trunkline.core.case import Case
from trunkline.data.checking.geography import in_degrees

_PIVOTS = 40
_MOST_REFINED = 1000
_SWEEPS = 80


def positions(case: Case) -> Floats:
    """Return a row (x, y) a node, centred, with the longer side 1. The same case gives the same drawing."""
    count, links = len(case.nodes), case.links
    graph = coo_array((np.ones(len(links)), (links.source, links.target)), shape=(count, count)).tocsr()
    graph = (graph + graph.T).sign()
    xy = np.column_stack([case.nodes.lon, case.nodes.lat])
    if (origin := (xy == 0).all(axis=1)).sum() > 1:  # some files write 0, 0 for a place that is not known
        xy[origin] = np.nan
    known = np.isfinite(xy).all(axis=1)
    if len(np.unique(xy[known], axis=0)) >= max(2, count / 2):
        xy[known] = _projected(xy[known])
        xy = _completed(_normalised(xy), graph)
    elif count <= 3 or graph.nnz > 0.5 * count * (count - 1):
        angle = 2 * np.pi * np.arange(count) / count
        xy = np.column_stack([np.sin(angle), np.cos(angle)])
    else:
        xy = _by_hops(graph)
    return _normalised(xy)


def _normalised(xy: Floats) -> Floats:
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    return (xy - (low + high) / 2) / ((high - low).max() or 1.0)


def _projected(xy: Floats) -> Floats:
    """Project degrees so that shapes hold at the middle latitude, and keep a Pacific network in one piece."""
    lon, lat = xy.T
    if not in_degrees(lon, lat):
        return xy
    if np.ptp(lon % 360) < 0.6 * np.ptp(lon):
        lon = lon % 360
    return np.column_stack([lon * max(np.cos(np.radians(lat.mean())), 0.2), lat])


def _completed(xy: Floats, graph: csr_array) -> Floats:
    """Put each node that has no coordinates beside its neighbours that have."""
    known = np.isfinite(xy[:, 0] + xy[:, 1])
    while not known.all():
        neighbours = graph @ known.astype(float)
        ready = ~known & (neighbours > 0)
        if not ready.any():
            ready[np.argmin(known)] = True
        centre = (graph @ np.where(known[:, None], xy, 0))[ready] / np.maximum(neighbours[ready, None], 1)
        angle = 2.4 * np.flatnonzero(ready)
        xy[ready] = centre + 0.05 * np.column_stack([np.cos(angle), np.sin(angle)])
        known |= ready
    return xy


def _by_hops(graph: csr_array) -> Floats:
    """Scale hop distances from a few pivots into the plane, then lower the stress by majorisation.

    networkx's Kamada-Kawai layout minimises the same stress, but takes many seconds at 500 nodes.
    """
    count, random = graph.shape[0], np.random.default_rng(0)
    pivots = np.arange(count) if count <= _MOST_REFINED else random.choice(count, _PIVOTS, replace=False)
    hops = shortest_path(graph, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops[np.linspace(0, len(hops) - 1, min(len(hops), _PIVOTS)).astype(int)].T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, singular, _ = np.linalg.svd(centred, full_matrices=False)
    xy = _normalised(left[:, :2] * np.sqrt(singular[:2])) * hops.max() + random.normal(0, 0.1, (count, 2))
    if count <= _MOST_REFINED:
        inverse = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
        weight = inverse**2
        solver = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
        for _ in range(_SWEEPS if count > 100 else 5 * _SWEEPS):
            pull = inverse / np.maximum(cdist(xy, xy), 1e-9)
            xy = solver @ (pull.sum(axis=1)[:, None] * xy - pull @ xy)
    xy -= xy.mean(axis=0)
    return xy @ np.linalg.svd(xy, full_matrices=False)[2].T  # the long axis lies across the page
