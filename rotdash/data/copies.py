"""Find the runs that repeat another, exactly or saved with fewer digits."""

import numpy as np
from scipy import sparse, spatial

from rotdash.core.types import Indices, Matrix


def copies(X: Matrix) -> Indices:
    """Number the rows so that copies share a number, whatever the order of the rows and columns."""
    points, slot = np.unique(X + 0.0, axis=0, return_inverse=True)
    points = points[:, np.ptp(points, axis=0) > 0]
    count, dim = points.shape
    if count < 2:
        return np.zeros(len(X), dtype=np.intp)
    low, middle, high = np.quantile(points, [0.25, 0.5, 0.75], axis=0)
    points = (points - middle) / np.where(high > low, high - low, np.ptp(points, axis=0))
    # Far nearer than independent runs come by chance, also where many crowd into few inputs.
    continuous = sum(len(np.unique(x)) > np.sqrt(count) for x in points.T)
    near = min(5e-3, 0.01 * count ** (-1 / (continuous or dim)))
    distances, neighbours = spatial.KDTree(points).query(points, 4, p=np.inf, distance_upper_bound=near)
    rows, places = np.nonzero(np.isfinite(distances))
    links = sparse.coo_array((np.ones(len(rows)), (rows, neighbours[rows, places])), (count, count))
    _, group = sparse.csgraph.connected_components(links, directed=False)
    # Numbered by distance from the centre, which no order of the rows or columns changes.
    radius = np.bincount(group, np.abs(points).sum(axis=1)) / np.bincount(group)
    return radius.round(9).argsort(kind="stable").argsort()[group[slot.ravel()]]
