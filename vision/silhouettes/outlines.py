"""From a foreground mask to the actor's silhouette: its distance map and its outline."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...model.arrays import Array, length, unit
from ...model.observations import Silhouettes

_SMALLEST = 14  # pixels in a piece that could be a finger's tip
_NEAR = 36.0  # pixels from the expected joints within which a piece is the actor's
_HOLE = 40  # pixels: a smaller hole is a fold of cloth, not a gap between limbs
_CROSS, _BLUR = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)), cv2.getGaussianKernel(5, 0.9)


def keep_actor(mask: Array, joints: Array) -> Array:
    """The pieces of a mask (bytes) that lie near the expected joints (n, 2), with their small holes filled."""
    contours, hierarchy = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    kept, middle = np.zeros_like(mask), tuple(np.sort(joints, axis=0)[len(joints) // 2].tolist())
    chosen: set[int] = set()
    for index, contour in enumerate(contours):
        if hierarchy[0, index, 3] >= 0 or cv2.contourArea(contour) < _SMALLEST:
            continue
        if cv2.pointPolygonTest(contour, middle, False) > 0 or length(contour[::8] - joints).min() < _NEAR:
            chosen.add(index)
    holes = [c for k, c in enumerate(contours) if hierarchy[0, k, 3] in chosen and cv2.contourArea(c) > _HOLE]
    cv2.drawContours(kept, [contours[index] for index in sorted(chosen)] + holes, -1, [1], cv2.FILLED)
    return kept


def trace(mask: Array, seen: Array, spacing: float) -> tuple[Array, Array, Array]:
    """The signed distance (h, w), and points (n, 2) every `spacing` pixels along the outline with their normals."""
    off_rim = cv2.compare(mask, cv2.erode(mask, _CROSS), cv2.CMP_EQ)
    distance = cv2.threshold(cv2.distanceTransform(off_rim, cv2.DIST_L2, 3), 1000, 0, cv2.THRESH_TRUNC)[1]
    np.negative(distance, out=distance, where=mask.view(bool))
    distance = cv2.sepFilter2D(distance, -1, _BLUR, _BLUR, delta=-0.5)
    contours = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    step = max(1, round(spacing / 1.1))
    x, y = np.concatenate([contour[::step, 0] for contour in contours] + [np.zeros((0, 2), np.int32)]).T
    # Where the picture or the crop ends, the mask's boundary is not the actor's.
    inner = cv2.erode(seen.view(np.uint8), np.ones((7, 7), np.uint8), borderValue=[0])[y, x] > 0
    x, y = x[inner], y[inner]
    normals = unit(np.stack([distance[y, x + 2] - distance[y, x - 2], distance[y + 2, x] - distance[y - 2, x]], -1))
    return distance, np.stack([x, y], -1) - distance[y, x, None] * normals, normals


def gather(masks: Sequence[Array], traces: Sequence[tuple[Array, Array, Array]], usable: Array) -> Silhouettes:
    count = max(1, *(len(points) for _, points, _ in traces))
    outline, normals = np.zeros((2, len(masks), count, 2), np.float32)
    for view, (_, points, directions) in enumerate(traces):
        outline[view, : len(points)], normals[view, : len(points)] = points, directions
    return Silhouettes(np.stack(masks).view(bool), np.stack([t[0] for t in traces]), usable, outline, normals)


def edge_map(picture: Array, mask: Array | None) -> Array:
    """1 on the picture's edges, within the mask if there is one, and falling off so that they pull from a distance."""
    edges = cv2.Canny(cv2.GaussianBlur(picture, (3, 3), 0), 30, 70)
    if mask is not None:
        edges = cv2.multiply(edges, cv2.dilate(mask, np.ones((5, 5), np.uint8)))
    distance = np.minimum(cv2.distanceTransform(~edges, cv2.DIST_L2, 3), 1000)
    return 1 / (1 + distance * distance / 6)
