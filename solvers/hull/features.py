"""Head, hands and feet: followed by their colour in the views that see each best, and triangulated."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply, length, transposed, unit
from ...model.body import SEGMENT_BONE
from ...model.hull import Palette
from ...model.human import HUMAN, LIMBS
from ...model.observations import Crops, lookup
from ...model.surface import Outlines, Skin
from ...model.views import Views, rays
from ..core.fit import Fit
from ..core.terms.places import PlaceTerm
from . import tuning

FEATURES = ("head", *LIMBS)  # a limb stands for its hand or its foot
_ENDS = np.array([HUMAN.index["head"], *(bones[2] for bones in LIMBS.values())])
_STEMS = np.array([HUMAN.index["neck"], *(bones[1] for bones in LIMBS.values())])
# The palette's parts are the features, then the stems that they sit on, then the rest of the body.
PALETTE_PARTS = 2 * len(FEATURES) + 1
_BONE_PART = {bone: k for k, bone in enumerate([*_ENDS, *_STEMS])}
_BONE_PART |= {bones[3]: k for k, bones in enumerate(LIMBS.values(), 1) if len(bones) > 3}
_SEGMENT_PART = np.array([_BONE_PART.get(bone, PALETTE_PARTS - 1) for bone in SEGMENT_BONE])


def _on_axes(bones: Array, along: Array) -> Skin:
    segments = np.array([np.flatnonzero(bone == SEGMENT_BONE)[-1] for bone in bones])
    return Skin(segments, along, np.zeros((len(bones), 3)))


_KINDS = [("head", "arm", "leg").index(name.partition(".")[0]) for name in FEATURES]
CENTRES = _on_axes(_ENDS, np.take(tuning.FEATURE_PLACES, _KINDS))
_PROBES = _on_axes(np.concatenate([_ENDS, _STEMS]), np.concatenate([CENTRES.along, np.full(len(_STEMS), 0.6)]))
_RADII, _DEVIATIONS = np.take(tuning.FEATURE_RADII, _KINDS), np.take(tuning.FEATURE_DEVIATIONS, _KINDS)


def centres(fit: Fit) -> Array:
    """(features, 3): where the body has them."""
    return fit.placed.carry(CENTRES.bones, CENTRES.at_rest(fit.body))


@dataclass(frozen=True, eq=False)
class Found:
    """Arrays start (features,). One that no view showed is where it was expected, with no precision."""

    points: Array
    precisions: Array  # (3, 3)
    views: Array  # how many showed it
    missed: Array  # bool: it has a colour and should have shown in several views, but did not

    @property
    def term(self) -> PlaceTerm:
        return PlaceTerm(CENTRES, self.points, self.precisions)


class Features:
    def __init__(self, palette: Palette, present: Array) -> None:
        self.palette, self._present = palette, present[CENTRES.segments]
        self._biases = np.zeros((len(FEATURES), 3))  # from each part's centre to its colour's, in its bone's frame

    @property
    def coloured(self) -> Array:
        """(features,) bool: told from the clothes by its colour. The others are followed on the hull alone."""
        return (self.palette.confusion.diagonal()[: len(FEATURES)] > tuning.DISTINCT) & self._present

    def learn(self, fit: Fit, crops: Crops) -> None:
        """Take the colours of the silhouettes' pixels for those of the segments that cover them."""
        outlines = Outlines.of(fit.body, fit.placed_single, fit.through(crops.windows))
        inner = [np.argwhere(distance[::2, ::2] < -1.2)[:, ::-1] * 2 for distance in crops.silhouettes.distance]
        pixels = np.zeros((len(inner), max(map(len, inner)), 2), np.float32)
        for view, points in enumerate(inner):
            pixels[view, : len(points)] = points
        depths = outlines.front(*outlines.measure(pixels))
        views, points = np.nonzero(np.isfinite(depths.min(1)) & pixels.any(-1))
        colours = lookup(crops.pictures, views, pixels[views, points])
        self.palette.learn(views, colours, _SEGMENT_PART[depths.argmin(1)[views, points]])

    def find(self, fit: Fit, crops: Crops) -> Found:
        """Each feature near the place where `fit` expects it."""
        views, count = fit.through(crops.windows), len(FEATURES)
        probes = fit.placed.carry(_PROBES.bones, _PROBES.at_rest(fit.body))
        probes[:count] += apply(fit.placed.frames[_ENDS], self._biases)
        pixels, slopes = views.linearise(probes)
        radii = _RADII * fit.body.height / crops.pixel
        alike = (self.palette.confusion[:count, :-1] > tuning.ALIKE) & ~np.eye(count, 2 * count, dtype=bool)
        # A view sees a part well if nothing hides it, and nothing else of its colour is beside it.
        others = alike & ~np.eye(count, 2 * count, count, dtype=bool)
        apart = np.where(others, length(pixels[:, :count, None] - pixels[:, None]), np.inf).min(-1)
        clear = (
            self._shown(fit, crops, views, probes[:count]) * np.clip(apart / radii / 1.5 - 0.6, 0, 1) * self.coloured
        )
        blobs, weights = pixels[:, :count].copy(), np.zeros_like(clear)
        for part in range(count):
            for view in np.argsort(-clear[:, part], kind="stable"):
                if clear[view, part] < tuning.CLEAR[0] or np.count_nonzero(weights[:, part]) == tuning.BEST_VIEWS:
                    break
                images = crops.pictures[view], crops.silhouettes.masks[view]
                blobs[view, part], area = self.palette.follow(
                    part, view, *images, pixels[view, part], radii[part], pixels[view, alike[part]]
                )
                share = area / radii[part] ** 2
                if tuning.BLOB_AREA[0] < share < tuning.BLOB_AREA[1]:
                    weights[view, part] = clear[view, part] * min(share, 1)
        shifts, information = _triangulate(blobs - pixels[:, :count], slopes[:, :count], weights, crops.pixel)
        # A bare arm has the hand's colour, so the blob cannot tell how far along it the hand is.
        stems = unit(probes[:count] - probes[count:]) * alike.diagonal(count)[:, None]
        across = np.eye(3) - (1 - tuning.ALONG_STEM) * stems[:, :, None] * stems[:, None]
        precisions = (
            transposed(np.linalg.cholesky(information + 1e-9 * np.eye(3))) @ across / _DEVIATIONS[:, None, None]
        )
        shown = np.count_nonzero(weights, axis=0)
        return Found(
            centres(fit) + apply(across, shifts),
            precisions,
            shown,
            ((clear > tuning.CLEAR[1]).sum(0) >= 2) & (shown == 0),
        )

    def calibrate(self, found: Found, fit: Fit) -> None:
        """Learn how far from the head's centre its colour lies, which hair and beards decide."""
        if found.views[0] >= 2:
            bias = (
                self._biases[0]
                + tuning.HEAD_BIAS_RATE * (found.points[0] - centres(fit)[0]) @ fit.placed.frames[_ENDS[0]]
            )
            self._biases[0] = bias * min(1, tuning.HEAD_BIAS / max(float(length(bias)), 1e-9))

    def likeness(self, part: int, points: Array, fit: Fit, crops: Crops) -> Array:
        """How much, from 0 to 1, each of the points (n, 3) has a feature's colour in the views that show it most."""
        if not self.coloured[part]:
            return np.zeros(len(points))
        pixels, views = fit.through(crops.windows).project(points), np.arange(len(crops.windows))[:, None]
        chances = self.palette.chances(part, views, lookup(crops.pictures, views, pixels))
        if part:
            chances = chances * (length(points - centres(fit)[0]) > tuning.FACE_RADIUS * fit.body.height)
        return np.sort(chances * lookup(crops.silhouettes.masks, views, pixels), axis=0)[-tuning.BEST_VIEWS :].mean(0)

    @staticmethod
    def _shown(fit: Fit, crops: Crops, views: Views, points: Array) -> Array:
        """(views, features): 1 in the open, falling to 0 behind another part of the body."""
        outlines, pixels = Outlines.of(fit.body, fit.placed, views), views.project(points)
        outside, along = outlines.measure(pixels)
        depths = outlines.depths[..., :1] * (1 - along) + outlines.depths[..., 1:] * along
        foreign = _SEGMENT_PART[:, None] % len(FEATURES) != np.arange(len(FEATURES))
        foreign |= (_SEGMENT_PART == PALETTE_PARTS - 1)[:, None]
        margin = np.where(foreign & (depths < views.depths(points)[:, None] - 0.03), outside, np.inf).min(1)
        seen = lookup(crops.seen, np.arange(len(views))[:, None], pixels) & crops.silhouettes.usable[:, None]
        return np.clip(0.4 + margin * crops.pixel / 0.06, 0, 1) * seen


def _triangulate(shifts: Array, slopes: Array, weights: Array, pixel: float) -> tuple[Array, Array]:
    """The moves (n, 3) that explain shifts (views, n, 2) in the crops, and their information (n, 3, 3).

    What the rays leave open does not move. The view that disagrees most loses its weight, in place, until all agree.
    """
    rows, lines = slopes * pixel, rays(slopes)
    while True:
        normal = np.einsum("vn,vnki,vnkj->nij", weights, rows, rows)
        pull = np.einsum("vn,vnki,vnk->ni", weights, rows, shifts * pixel)
        moves = np.linalg.solve(normal + 0.04 * np.eye(3), pull[..., None])[..., 0]
        errors = length(apply(rows, moves) - shifts * pixel) * (weights > 0)
        wrong = np.flatnonzero(errors.max(0) > tuning.AGREED_RAY)
        if not len(wrong):
            return moves, np.einsum("vn,vnij->nij", weights, np.eye(3) - lines[..., :, None] * lines[..., None, :])
        weights[errors.argmax(0)[wrong], wrong] = 0
