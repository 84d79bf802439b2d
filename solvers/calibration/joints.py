"""Bundle adjustment on the actor's keypoints, with bones whose lengths stay the same through the take."""

from dataclasses import dataclass, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length
from ...model.body import Body
from ...model.camera import Camera
from ...model.keypoints import KEYPOINT, KEYPOINT_MISSES, KEYPOINT_ORIGINS, KEYPOINT_PLACES, KEYPOINTS
from ...model.skeleton import other_side
from ...model.tracks import Track
from .bundle import BARREL, CAMERA_STEP, FOCAL, Linearised, adjust, moved_camera, reproject, robust
from .plumb import leaning, upright_edges
from .start import USUAL_FOCAL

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
_FOCAL_SPREAD, _BARREL_SPREAD, _LENGTH_SPREAD, _DELAY_SPREAD = 0.3, 0.05, 0.1, 0.03
_KNOWN = 1e-6  # the spread of what is not to change
# A detector makes the same mistake for as long as a pose lasts, so this many seconds count as one sighting.
_MEMORY = 0.5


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
    def __init__(self, tracks: list[Track], times: Array, known_lenses: list[Camera | None]) -> None:
        self._tracks, self._times, self._known = tracks, times, known_lenses
        self._swapped = np.zeros((len(tracks), len(times), len(USED)), bool)
        self.ignored = np.zeros((len(tracks), len(times)), bool)  # pictures in which the detector is wrong
        self._edges: list[tuple[Array, Array]] = []
        self._slack = 1.0
        self._other = np.array([_PLACE[other_side(KEYPOINTS[index])] for index in USED])
        self._prior_weight = np.sqrt(max(1.0, _MEMORY / float(np.median(np.diff(times)))))

    def solve(self, estimate: Estimate, tolerance: float, rounds: int) -> Estimate:
        """`tolerance` multiplies how far the detector is expected to miss."""
        return adjust(estimate, lambda state: self.linearise(state, tolerance), Estimate.moved, rounds)

    def heed_edges(self, estimate: Estimate, lines: list[Array], slack: float) -> None:
        """From now on, edges that are about along the estimate's `up` are held to it. `slack` widens that."""
        pairs = zip(estimate.cameras, lines, strict=True)
        self._edges, self._slack = [upright_edges(camera, ends, estimate.up, slack) for camera, ends in pairs], slack

    def sightings(self, view: int, delay: float) -> tuple[Array, Array]:
        """Pixels (instants, used, 2) and their confidence, with left and right put right."""
        track = self._tracks[view].at(self._times - delay)
        pixels, confidence, swapped = track.pixels[:, USED], track.confidence[:, USED], self._swapped[view]
        pixels = np.where(swapped[..., None], pixels[:, self._other], pixels)
        return pixels, np.where(swapped, confidence[:, self._other], confidence)

    def misses(self, estimate: Estimate) -> tuple[Array, Array]:
        """Pixels (views, instants, used) between each sighting and its point, and the sightings' confidence."""
        seen = [self.sightings(view, delay) for view, delay in enumerate(estimate.delays)]
        drawn = [reproject(camera, estimate.points)[0] for camera in estimate.cameras]
        return length(np.array(drawn) - [pixels for pixels, _ in seen]), np.array([weight for _, weight in seen])

    def mend_sides(self, estimate: Estimate) -> None:
        """Swaps a view's left and right limbs wherever the other views say that the detector confused them."""
        for view, camera in enumerate(estimate.cameras):
            pixels, drawn = self.sightings(view, estimate.delays[view])[0], reproject(camera, estimate.points)[0]
            kept, crossed = length(pixels - drawn), length(pixels[:, self._other] - drawn)
            for limb in _LIMBS:
                self._swapped[view][:, limb] ^= (crossed[:, limb].sum(1) < 0.6 * kept[:, limb].sum(1))[:, None]

    def linearise(self, estimate: Estimate, tolerance: float) -> Linearised:
        (instants, count, _), views = estimate.points.shape, len(estimate.cameras)
        rows, each = 2 * count * views + len(_BONES), np.arange(count)
        residuals, cost = np.zeros((instants, rows)), 0.0
        by_own = np.zeros((instants, rows, count, 3))
        by_shared = np.zeros((instants, rows, views * _VIEW_STEP + len(_LENGTHS) + 3))
        for view, (camera, delay) in enumerate(zip(estimate.cameras, estimate.delays, strict=True)):
            pixels, confidence = self.sightings(view, delay)
            confidence = confidence * np.where(self.ignored[view], 0.02, 1)[:, None]
            # Over a frame or so: the slope between two sightings would be mostly their noise.
            speeds = (self.sightings(view, delay - 0.04)[0] - self.sightings(view, delay + 0.04)[0]) / 0.08
            drawn, by_point, by_camera = reproject(camera, estimate.points)
            spread = tolerance * KEYPOINT_MISSES[USED] * self._tracks[view].extent / 1.7
            errors = (drawn - pixels) / spread[:, None]
            loss, factor = robust((errors**2).sum(-1))
            cost += float((confidence**2 * loss).sum())
            factor = factor * confidence
            block = 2 * count * view + np.arange(2 * count).reshape(count, 2)
            residuals[:, block] = errors * factor[..., None]
            factor = (factor / spread)[..., None, None]
            by_own[:, block, each[:, None]] = by_point * factor
            columns = slice(view * _VIEW_STEP, (view + 1) * _VIEW_STEP)
            by_shared[:, block, columns] = np.concatenate([by_camera, speeds[..., None]], -1) * factor

        bones = estimate.points[:, _ENDS] - estimate.points[:, _STARTS]
        sizes, block = np.maximum(length(bones), 1e-3), np.arange(rows - len(_BONES), rows)
        errors = (np.log(sizes / _USUAL_LENGTHS[_KINDS]) - estimate.lengths[_KINDS]) / _BONE_SPREADS
        loss, factor = robust(errors**2)
        residuals[:, block] = errors * factor
        by_own[:, block, _ENDS] = bones * (factor / _BONE_SPREADS / sizes**2)[..., None]
        by_own[:, block, _STARTS] = -by_own[:, block, _ENDS]
        by_shared[:, block, views * _VIEW_STEP + _KINDS] = -factor / _BONE_SPREADS
        priors, slopes = self._priors(estimate)
        cost += float(loss.sum() + priors @ priors)
        for view, (ends, weights) in enumerate(self._edges):
            weights = weights * self._prior_weight**2
            lean_cost, leans, by_camera, by_up = leaning(
                estimate.cameras[view], ends, weights, estimate.up, self._slack
            )
            more = np.zeros((len(leans), slopes.shape[1]))
            more[:, view * _VIEW_STEP :][:, :CAMERA_STEP], more[:, -3:] = by_camera, by_up
            cost, priors, slopes = cost + lean_cost, np.append(priors, leans), np.concatenate([slopes, more])
        return Linearised(cost, residuals, by_own.reshape(instants, rows, -1), by_shared, priors, slopes)

    def _priors(self, estimate: Estimate) -> tuple[Array, Array]:
        """Lenses are near a phone's unless they are known, clips near their places, and limbs near a person's."""
        values, weights = np.zeros((2, len(estimate.cameras), _VIEW_STEP))
        for view, (camera, known) in enumerate(zip(estimate.cameras, self._known, strict=True)):
            focal, barrel = (known.focal[0], known.distortion[0]) if known else (USUAL_FOCAL * max(camera.size), 0)
            values[view, FOCAL], values[view, BARREL] = np.log(camera.focal[0] / focal), camera.distortion[0] - barrel
            weights[view, [FOCAL, BARREL]] = 1 / np.array((_KNOWN,) * 2 if known else (_FOCAL_SPREAD, _BARREL_SPREAD))
        values[:, -1], weights[:, -1] = estimate.delays, 1 / _DELAY_SPREAD
        weights = self._prior_weight * np.append(weights, np.full(len(_LENGTHS), 1 / _LENGTH_SPREAD))
        return np.append(values, estimate.lengths) * weights, np.pad(np.diag(weights), ((0, 0), (0, 3)))

    def with_known_lenses(self, estimate: Estimate) -> Estimate:
        """Exactly as they were given."""
        cameras = [
            replace(known, rotation=camera.rotation, translation=camera.translation) if known else camera
            for camera, known in zip(estimate.cameras, self._known, strict=True)
        ]
        return replace(estimate, cameras=cameras)
