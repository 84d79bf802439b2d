"""Splitting the silhouette of a T-pose, seen from the front or the back, by its generalised Voronoi diagram.

The diagram is the set of points that are equally far from two points of the boundary. Its longest branches end in the
head, the hands and the feet, and each is cut at a critical point, where the clearance has a local minimum.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import ndimage

from ...model.arrays import Array, length
from . import tuning


@dataclass(frozen=True, eq=False)
class Region:
    pixels: Array  # (n, 2)
    cut: Array  # (2,): the critical point

    @property
    def centre(self) -> Array:
        return self.pixels.mean(0)


def split(mask: Array, up: Array, side: Array) -> list[Region] | None:
    """The head, then the hand and the foot towards `side`, then the other two; None if they are not all there.

    `up` is the pixel vector from the soles to the crown, and `side` is that along the arms. Legs that touch share a
    branch, whose end is divided between the feet.
    """
    mask = np.pad(mask, 1)
    if not mask.any():
        return None
    clearance, nearest = ndimage.distance_transform_edt(mask, return_indices=True)
    pixels, clearances, height = np.argwhere(mask)[:, ::-1] - 1, clearance[mask], float(length(up))
    branches = _branches(mask, clearances, _diagram(mask, clearance, nearest)[mask], tuning.SHORTEST_BRANCH * height)
    if len(branches) < 4:
        return None
    tips = pixels[[branch[0] for branch in branches]] - pixels[clearances.argmax()]
    across, above = np.linalg.solve(np.column_stack([side / length(side) * height, up]), tips.T)
    hands = [int(across.argmax()), int(across.argmin())]
    others = [k for k in np.argsort(above) if k not in hands]
    head, feet = others[-1], [k for k in others[:2] if above[k] < above[others[0]] + 0.15]
    if min(across[hands[0]], -across[hands[1]]) < 0.2 or not above[others[0]] + 0.6 < above[head]:
        return None

    spine = np.unique(np.concatenate(branches))
    owners = spine[_nearest_discs(pixels, pixels[spine], clearances[spine])]

    def region(branch: int, usual: float) -> Region:
        path = branches[branch]
        cut = _critical_point(pixels[path], clearances[path], usual * height)
        return Region(pixels[np.isin(owners, path[: cut + 1])], pixels[path[cut]].astype(float))

    soles = [region(k, tuning.ANKLE) for k in sorted(feet, key=lambda k: -across[k])]
    if len(soles) == 1:
        both = soles[0]
        halves = [both.pixels[sign * (both.pixels - both.centre) @ side >= 0] for sign in (1, -1)]
        soles = [Region(half, both.cut + half.mean(0) - both.centre) for half in halves]
    regions = [
        region(head, tuning.NECK),
        region(hands[0], tuning.WRIST),
        soles[0],
        region(hands[1], tuning.WRIST),
        soles[1],
    ]
    return regions if all(len(found.pixels) for found in regions) else None


def _diagram(mask: Array, clearance: Array, nearest: Array) -> Array:
    """(h, w) bool: a neighbour's nearest point of the boundary is on another side."""
    diagram = np.zeros_like(mask)
    for axis in (1, 2):
        jumps = np.hypot(*(nearest - np.roll(nearest, 1, axis)))
        diagram |= jumps > np.maximum(1.2 * clearance, 1.5)
    return diagram & mask


def _branches(mask: Array, clearances: Array, on_diagram: Array, shortest: float) -> list[Array]:
    """Paths of the mask's pixels, each from a tip to the deepest point, longest first. Ways keep to the diagram."""
    numbers = np.full(mask.shape, -1)
    numbers[mask] = np.arange(len(clearances))
    tolls, edges = np.where(on_diagram, 1, 4) / clearances, []
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1)):
        beside = np.roll(numbers, shift, (0, 1))[mask]
        first = np.flatnonzero(beside >= 0)
        edges.append((first, beside[first], np.full(len(first), np.hypot(*shift))))
    first, second, steps = (np.concatenate(column) for column in zip(*edges, strict=True))
    shape = (len(clearances),) * 2
    ways = scipy.sparse.csr_matrix((steps * (tolls[first] + tolls[second]), (first, second)), shape)
    plain = scipy.sparse.csr_matrix((steps, (first, second)), shape)
    taken = np.array([clearances.argmax()])
    parents = scipy.sparse.csgraph.dijkstra(ways, directed=False, indices=taken[0], return_predecessors=True)[1]
    branches: list[Array] = []
    while len(branches) < tuning.BRANCHES:
        far, _, sources = scipy.sparse.csgraph.dijkstra(
            plain, directed=False, indices=taken, min_only=True, return_predecessors=True
        )
        # What lies within the flesh around a branch is no branch of its own.
        far = np.where(np.isfinite(far) & on_diagram, far - 0.5 * clearances[np.maximum(sources, 0)], 0)
        path = [int(far.argmax())]
        if far[path[0]] < shortest:
            break
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        branches.append(np.array(path))
        taken = np.union1d(taken, path)
    return branches


def _nearest_discs(pixels: Array, centres: Array, radii: Array) -> Array:
    """For each pixel, the inscribed disc that it is deepest in."""
    power = (centres**2).sum(1) - radii**2
    return (power.astype(np.float32) - 2 * pixels.astype(np.float32) @ centres.T.astype(np.float32)).argmin(1)


def _critical_point(path: Array, clearances: Array, usual: float) -> int:
    """The narrowest constriction about `usual` pixels from the tip; that place itself if a sleeve or hair hides it."""
    along = clearances[0] + np.concatenate([[0], np.cumsum(length(np.diff(path, axis=0)))])
    smooth = ndimage.gaussian_filter1d(clearances, 1.5)
    narrow = (smooth == ndimage.minimum_filter1d(smooth, 7)) & (smooth < 0.93 * np.maximum.accumulate(smooth))
    critical = np.flatnonzero(narrow & (np.abs(along - usual) < 0.4 * usual))
    return int(critical[smooth[critical].argmin()] if len(critical) else np.abs(along - usual).argmin())
