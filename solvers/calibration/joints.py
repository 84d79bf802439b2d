"""Bundle adjustment on the actor's keypoints, with bones whose lengths stay the same through the take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length
from ...model.body import Body
from ...model.camera import Camera
from ...model.keypoints import KEYPOINT, KEYPOINT_MISSES, KEYPOINT_ORIGINS, KEYPOINT_PLACES, KEYPOINTS
from ...model.skeleton import other_side
from ...model.tracks import Track
from ..core.sequence import NO_COLUMNS, POSITION, SequenceResiduals, across, constant
from . import tuning
from .bundle import BARREL, CAMERA_STEP, FOCAL, ROBUST, adjust, moved_camera, reproject
from .plumb import leaning, upright_edges

# What the room says of each view's focal length, if anything: in longer sides, and the deviation of its logarithm.
Focals = Sequence[tuple[float, float] | None]
# The keypoints of a person of the standard height, in the T-pose.
STANDING = Body.standard().rest_heads[KEYPOINT_ORIGINS] + KEYPOINT_PLACES
# Eyes add nothing to the ears, and fingers are mostly guessed.
USED = np.array([index for index, name in enumerate(KEYPOINTS) if not name.startswith(("eye", "index", "little"))])
_PLACE = {KEYPOINTS[index]: place for place, index in enumerate(USED)}
# Each length that both sides share, and how far in metres it seems to vary.
_LENGTHS = {
    ("shoulder.L", "elbow.L"): 0.02,
    ("elbow.L", "wrist.L"): 0.018,
    ("hip.L", "knee.L"): 0.022,
    ("knee.L", "ankle.L"): 0.018,
    ("heel.L", "big_toe.L"): 0.02,
    ("shoulder.L", "hip.L"): 0.035,
    ("shoulder.L", "shoulder.R"): 0.025,
    ("hip.L", "hip.R"): 0.02,
}
_BONES = [
    (ends, kind)
    for kind, left in enumerate(_LENGTHS)
    for ends in sorted({tuple(sorted(left)), tuple(sorted(map(other_side, left)))})
]
_STARTS, _ENDS = np.array([[_PLACE[end] for end in ends] for ends, _ in _BONES]).T
_KINDS = np.array([kind for _, kind in _BONES])
_USUAL_LENGTHS = np.array([length(STANDING[KEYPOINT[a]] - STANDING[KEYPOINT[b]]) for a, b in _LENGTHS])
_BONE_SPREADS = (np.array(list(_LENGTHS.values())) / _USUAL_LENGTHS)[_KINDS]
_LIMBS = [
    [_PLACE[f"{joint}.{side}"] for side in "LR" for joint in joints]
    for joints in (("elbow", "wrist"), ("knee", "ankle", "heel", "big_toe"), ("shoulder", "hip", "ear"))
]

_VIEW_STEP = CAMERA_STEP + 1  # and the camera's delay
_POINTS = slice(0, 3 * len(USED))  # an instant's unknowns. All share each view's step, the lengths and a turn of up
_KNOWN = 1e-6  # the spread of what is not to change


@dataclass(frozen=True, eq=False)
class Estimate:
    cameras: list[Camera]
    points: Array  # (instants, used keypoints, 3)
    lengths: Array  # logarithms, over the usual ones
    delays: Array  # (views,) seconds by which each clip would have to be moved later
    up: Array

    @classmethod
    def start(cls, cameras: list[Camera], points: Array) -> "Estimate":
        return cls(cameras, points[:, USED], np.zeros(len(_LENGTHS)), np.zeros(len(cameras)), np.zeros(3))

    def moved(self, own: Array, shared: Array) -> "Estimate":
        shared, tilt = shared[:-3], shared[-3:]
        steps = shared[: -len(_LENGTHS)].reshape(-1, _VIEW_STEP)
        return Estimate(
            [moved_camera(camera, step) for camera, step in zip(self.cameras, steps, strict=True)],
            self.points + own.reshape(self.points.shape),
            self.lengths + shared[-len(_LENGTHS) :],
            self.delays + steps[:, -1],
            rotations.exp(tilt) @ self.up,
        )


class JointBundle:
    def __init__(
        self, tracks: list[Track], times: Array, known_lenses: list[Camera | None], focals: Focals = ()
    ) -> None:
        usual = tuning.USUAL_FOCAL, tuning.FOCAL_SPREAD
        self._focals = [(f[0], tuning.ROOM_FOCAL * f[1]) if f else usual for f in focals or [None] * len(tracks)]
        self._tracks, self._times, self._known = tracks, times, known_lenses
        self._swapped = np.zeros((len(tracks), len(times), len(USED)), bool)
        self.ignored = np.zeros((len(tracks), len(times)), bool)  # pictures in which the detector is wrong
        self._sizes = np.zeros(len(times))  # logarithms: of the person at each instant, over the first actor
        self._edges: list[tuple[Array, Array]] = []
        self._slack, self._shared = 1.0, len(tracks) * _VIEW_STEP + len(_LENGTHS) + 3
        self._other = np.array([_PLACE[other_side(KEYPOINTS[index])] for index in USED])
        self._prior_weight = max(1.0, tuning.MEMORY / float(np.median(np.diff(times))))

    def solve(self, estimate: Estimate, tolerance: float, rounds: int) -> Estimate:
        """`tolerance` multiplies how far the detector is expected to miss."""

        def residuals(state: Estimate) -> list[SequenceResiduals]:
            seen = [self._reprojection(state, view, tolerance) for view in range(len(self._tracks))]
            plumb = [self._verticals(state, view) for view in range(len(self._edges))]
            return [*seen, *plumb, _bone_lengths(state, self._sizes), self._priors(state)]

        return adjust(estimate, residuals, Estimate.moved, (len(self._times), _POINTS.stop, self._shared), rounds)

    def measure_people(self, estimate: Estimate, owners: Array) -> None:
        """From now on, each person has a size of their own. `owners` (instants,) says whose each instant is."""
        bones = np.log(length(estimate.points[:, _ENDS] - estimate.points[:, _STARTS]) + 1e-3)
        usual = {owner: np.median(bones[owners == owner], axis=0) for owner in np.unique(owners)}
        self._sizes = np.array([(usual[owner] - usual[owners[0]]).mean() for owner in owners])

    def use_edges(self, estimate: Estimate, lines: list[Array], slack: float) -> None:
        """From now on, edges that are about along the estimate's `up` are held to it. `slack` widens that."""
        pairs = zip(estimate.cameras, lines, strict=True)
        self._edges, self._slack = [upright_edges(camera, ends, estimate.up, slack) for camera, ends in pairs], slack

    def observations(self, view: int, delay: float) -> tuple[Array, Array]:
        """Pixels (instants, used, 2) and their confidence, with left and right put right."""
        track = self._tracks[view].at(self._times - delay)
        pixels, confidence, swapped = track.pixels[:, USED], track.confidence[:, USED], self._swapped[view]
        pixels = np.where(swapped[..., None], pixels[:, self._other], pixels)
        return pixels, np.where(swapped, confidence[:, self._other], confidence)

    def misses(self, estimate: Estimate) -> tuple[Array, Array]:
        """Pixels (views, instants, used) between each keypoint and its point, and the keypoints' confidence."""
        seen = [self.observations(view, delay) for view, delay in enumerate(estimate.delays)]
        drawn = [reproject(camera, estimate.points)[0] for camera in estimate.cameras]
        return length(np.array(drawn) - [pixels for pixels, _ in seen]), np.array([weight for _, weight in seen])

    def correct_sides(self, estimate: Estimate) -> None:
        """Swaps a view's left and right limbs wherever the other views say that the detector confused them."""
        for view, camera in enumerate(estimate.cameras):
            pixels, drawn = self.observations(view, estimate.delays[view])[0], reproject(camera, estimate.points)[0]
            kept, crossed = length(pixels - drawn), length(pixels[:, self._other] - drawn)
            for limb in _LIMBS:
                self._swapped[view][:, limb] ^= (
                    crossed[:, limb].sum(1) < tuning.CLEARLY_CROSSED * kept[:, limb].sum(1)
                )[:, None]

    def _reprojection(self, estimate: Estimate, view: int, tolerance: float) -> SequenceResiduals:
        """π(camera, point) − keypoint(time − delay) = 0."""
        delay = estimate.delays[view]
        pixels, confidence = self.observations(view, delay)
        confidence = confidence * np.where(self.ignored[view], tuning.IGNORED, 1)[:, None]
        drawn, by_point, by_camera = reproject(estimate.cameras[view], estimate.points)

        @cache
        def by_view() -> Array:
            later, earlier = (self.observations(view, delay + sign * tuning.SPEED_SPAN / 2)[0] for sign in (-1, 1))
            return np.concatenate([by_camera, (later - earlier)[..., None] / tuning.SPEED_SPAN], -1)

        def slopes(instants: slice) -> Array:
            return np.concatenate([_by_points(by_point[instants], np.eye(len(USED))), by_view()[instants]], -1)

        scale = tuning.EXTENT / (tolerance * KEYPOINT_MISSES[USED, None] * self._tracks[view].extent)
        return across(POSITION, drawn, slopes, _POINTS, scale, confidence**2, ROBUST, pixels, view * _VIEW_STEP)

    def _verticals(self, estimate: Estimate, view: int) -> SequenceResiduals:
        """The plane through a camera and an upright edge holds `up`."""
        ends, weights = self._edges[view]
        leans, derivatives = leaning(estimate.cameras[view], ends, estimate.up)

        def slopes(_: slice) -> Array:
            rows = np.zeros((1, len(leans), 1, self._shared))
            rows[0, :, 0, view * _VIEW_STEP :][:, :CAMERA_STEP], rows[0, :, 0, -3:] = derivatives()
            return rows

        weights, robust = weights * self._prior_weight, ROBUST * self._slack
        return across(POSITION, leans[None, :, None], slopes, NO_COLUMNS, 1 / tuning.EDGE_SPREAD, weights, robust)

    def _priors(self, estimate: Estimate) -> SequenceResiduals:
        """Unknown lenses are near the room's word or a phone's, clips near their places, limbs near a person's."""
        values, weights = np.zeros((2, len(estimate.cameras), _VIEW_STEP))
        for view, (camera, known) in enumerate(zip(estimate.cameras, self._known, strict=True)):
            usual, spread = self._focals[view]
            focal, barrel = (known.focal[0], known.distortion[0]) if known else (usual * max(camera.size), 0)
            values[view, FOCAL], values[view, BARREL] = np.log(camera.focal[0] / focal), camera.distortion[0] - barrel
            weights[view, [FOCAL, BARREL]] = 1 / np.array((_KNOWN,) * 2 if known else (spread, tuning.BARREL_SPREAD))
        values[:, -1], weights[:, -1] = estimate.delays, 1 / tuning.DELAY_SPREAD
        scale = np.append(weights, np.full(len(_LENGTHS), 1 / tuning.LENGTH_SPREAD))[:, None]
        errors, slopes = np.append(values, estimate.lengths)[None, :, None], constant(np.eye(len(scale))[:, None])
        return across(POSITION, errors, slopes, NO_COLUMNS, scale, self._prior_weight)

    def with_known_lenses(self, estimate: Estimate) -> Estimate:
        """Exactly as they were given."""
        cameras = [
            replace(known, rotation=camera.rotation, translation=camera.translation) if known else camera
            for camera, known in zip(estimate.cameras, self._known, strict=True)
        ]
        return replace(estimate, cameras=cameras)


def _bone_lengths(estimate: Estimate, scales: Array | float = 0.0) -> SequenceResiduals:
    """log(|end − start| / usual length) − the actor's own logarithm = 0."""
    bones = estimate.points[:, _ENDS] - estimate.points[:, _STARTS]
    sizes = np.maximum(length(bones), 1e-3)[..., None]
    errors = np.log(sizes / _USUAL_LENGTHS[_KINDS, None]) - estimate.lengths[_KINDS, None]
    errors -= np.reshape(scales, (-1, 1, 1))

    def slopes(instants: slice) -> Array:
        by_points = _by_points(
            (bones / sizes**2)[instants, :, None], np.eye(len(USED))[_ENDS] - np.eye(len(USED))[_STARTS]
        )
        return np.concatenate([by_points, constant(-np.eye(len(_LENGTHS))[_KINDS, None])(instants)], -1)

    first = len(estimate.cameras) * _VIEW_STEP
    return across(POSITION, errors, slopes, _POINTS, 1 / _BONE_SPREADS[:, None], robust=ROBUST, shared=first)


def _by_points(slopes: Array, shares: Array) -> Array:
    """From slopes (instants, groups, k, 3) by weighted sums (groups, points) of the points to those by each point."""
    groups, points = np.nonzero(shares)
    spread = np.zeros((*slopes.shape[:3], len(USED), 3))
    spread[:, groups, :, points] = slopes.swapaxes(0, 1)[groups] * shares[groups, points, None, None, None]
    return spread.reshape(*slopes.shape[:3], -1)
