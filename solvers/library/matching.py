"""Which clip, which stretch of it, and from which side: dynamic time warping over a clip's frames and view angles.

The paper cannot warp densely because the camera is unknown. Here the angle from which the clip is seen is part of the
state, and the place and scale in the picture have a closed form, so 2D points can be compared with 3D poses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array
from ...model.reference import Reference
from ..core.shot_points import fill
from . import tuning
from .clips import Clip

_BATCH = 4000  # clip frames that are searched at once


@dataclass(frozen=True, eq=False)
class Match:
    name: str
    mirrored: bool
    clip: Clip  # with its repeats written out
    places: Array  # (frames,): the clip's fractional frame for each of the shot's, never going back
    sides: Array  # (frames,): radians by which the clip is turned about z, for a camera that looks along +Y
    elevation: float  # radians by which the camera looks down on the actor
    distances: Array  # (frames,): metres between the points and the clip's joints, in the picture
    cost: float  # the mean distance, and the price of the warp
    stretch: tuple[float, float]  # seconds of the reference
    repeats: int

    def describe(self) -> str:
        how = (", mirrored" if self.mirrored else "") + (", repeated" if self.repeats else "")
        return f"'{self.name}' ({self.stretch[0]:.1f} to {self.stretch[1]:.1f} s{how})"


def view_axes(sides: Array, elevation: float) -> Array:
    """(..., 2, 3): the picture's right and down in the frame of a clip that is turned by `sides`."""
    sine, cosine, dip = np.sin(sides), np.cos(sides), np.sin(elevation)
    down = np.stack([-dip * sine, -dip * cosine, np.full_like(sine, -np.cos(elevation))], axis=-1)
    return np.stack([np.stack([cosine, -sine, 0 * sine], axis=-1), down], axis=-2)


@dataclass(frozen=True, eq=False)
class _Steps:
    """The shot at the rate of a search: the best seen frame of each step."""

    frames: Array
    shapes: Array  # (steps, joints, 2): centred, of unit spread, and multiplied by the shares
    shares: Array  # (steps, joints), adding up to 1
    weights: Array  # (steps,), with a mean of 1
    rate: float

    @classmethod
    def of(cls, points: Array, trust: Array, rate: float, wanted: float) -> "_Steps":
        stride = max(round(rate / wanted), 1)
        groups = np.pad(trust.sum(1), (0, -len(trust) % stride), constant_values=-1).reshape(-1, stride)
        central = -0.6 * np.abs(np.arange(stride) - (stride - 1) / 2) * (groups > 0)
        frames = np.arange(len(groups)) * stride + (groups + central + (groups > 0) * stride).argmax(1)
        totals = trust[frames].sum(1)
        shares = trust[frames] / np.maximum(totals, 1e-9)[:, None]
        shapes = points[frames] - np.einsum("fj,fjk->fk", shares, points[frames])[:, None]
        shapes /= np.sqrt(np.einsum("fj,fjk->f", shares, shapes**2) + 1e-18)[:, None, None]
        shapes *= shares[..., None]
        return cls(frames, shapes.astype(np.float32), shares.astype(np.float32), totals / totals.mean(), rate / stride)

    def distances(self, joints: Array, sides: int, elevation: float) -> Iterator[Array]:
        """For each step, (sides, frames): what is left after the best shift and scale of joints (frames, joints, 3).

        That is radius · √(1 − ρ²), where ρ is the weighted correlation of the points with the projected joints.
        """
        axes = view_axes(np.arange(sides) * 2 * np.pi / sides, elevation).astype(np.float32)
        seen = (axes.reshape(-1, 3) @ joints.astype(np.float32).T.swapaxes(0, 1)).reshape(-1, sides, 2, len(joints))
        x, y = (seen[:, :, k].reshape(len(seen), -1) for k in range(2))
        squares = x * x + y * y
        for start in range(0, len(self.frames), 16):
            shapes, shares = self.shapes[start : start + 16], self.shares[start : start + 16]
            agreement = np.maximum(shapes[..., 0] @ x + shapes[..., 1] @ y, 0)
            spread = np.maximum(shares @ squares - (shares @ x) ** 2 - (shares @ y) ** 2, 1e-9)
            yield from tuning.BODY_RADIUS * np.sqrt(np.maximum(1 - agreement**2 / spread, 0)).reshape(
                len(shares), sides, -1
            )


def choose(
    points: Array, trust: Array, rate: float, references: Sequence[Reference], elevations: Array = tuning.ELEVATIONS
) -> list[Match]:
    """The few best matches, best first, for points (frames, joints, 2) with z up the picture and weights `trust`."""
    steps = _Steps.of(points, trust, rate, tuning.COARSE_RATE)
    versions = [(reference, mirrored) for reference in references for mirrored in (False, True)]
    costs: list[Array] = []
    batch: list[Clip] = []
    for number, version in enumerate(versions, 1):
        batch.append(Clip.of(*version, steps.rate))
        if number == len(versions) or sum(map(len, batch)) > _BATCH:
            ends = np.cumsum([0, *map(len, batch[:-1])])
            totals = [_Search(steps, batch, tuning.COARSE_SIDES, 1).run(dip).min(0) for dip in elevations]
            costs.extend(np.minimum.reduceat(totals, ends, axis=1).T)
            batch = []
    steps = _Steps.of(points, trust, rate, tuning.FINE_RATE)
    best = np.argsort(np.min(costs, axis=1), kind="stable")[: tuning.SHORTLIST]
    chosen = [(versions[k], float(elevations[costs[k].argmin()])) for k in best.tolist()]
    matches = [_align(steps, reference, mirrored, dip, len(points)) for (reference, mirrored), dip in chosen]
    return sorted(matches, key=lambda match: match.cost)


class _Search:
    """Viterbi's algorithm over (side, frame) for clips laid end to end, sampled `fineness` times a step."""

    def __init__(self, steps: _Steps, clips: list[Clip], sides: int, fineness: int) -> None:
        self.steps, self.sides = steps, sides
        self.joints = np.concatenate([clip.joints for clip in clips])
        self.twins = np.concatenate([clip.twins[0] for clip in clips])
        own = np.concatenate([np.arange(len(clip)) for clip in clips])
        frames, gaps = np.arange(len(own)), np.concatenate([clip.twins[1] for clip in clips])
        paces = {
            round(pace * fineness): price for pace, price in tuning.PACE_PRICES.items() if pace * fineness % 1 == 0
        }
        # The ways into each frame: from one a little earlier, or from just before its twin.
        self.sources = np.array([*(frames - k for k in paces), frames - own + self.twins - fineness]).clip(0)
        prices = [np.where(own >= k, price / steps.rate, np.inf) for k, price in paces.items()]
        self.prices = np.array([*prices, tuning.SEAM_PRICE + tuning.SEAM_GAP_PRICE * gaps], np.float32)
        self.turning = np.float32(tuning.TURNING_PRICE * 2 * np.pi / sides)

    def run(self, elevation: float, history: list[tuple[Array, Array]] | None = None) -> Array:
        """(sides, frames): the least cost of ending there. `history` gets each step's totals and distances."""
        totals = np.zeros((self.sides, len(self.joints)), np.float32)
        for step, distances in enumerate(self.steps.distances(self.joints, self.sides, elevation)):
            if step:
                ways = zip(self.sources, self.prices, strict=True)
                totals = np.minimum.reduce([totals.take(source, axis=1) + price for source, price in ways])
                totals = np.minimum(totals, np.minimum(np.roll(totals, 1, 0), np.roll(totals, -1, 0)) + self.turning)
            totals = totals + distances * np.float32(self.steps.weights[step] / self.steps.rate)
            if history is not None:
                history.append((totals, distances.astype(np.float16)))
        return totals

    def best_path(self, elevation: float) -> tuple[float, Array, Array]:
        """Its cost; each step's side, frame and whether a seam led there (steps, 3); and each step's distance."""
        history: list[tuple[Array, Array]] = []
        totals = self.run(elevation, history)
        side, frame = (int(index) for index in np.unravel_index(totals.argmin(), totals.shape))
        path, turns = [], np.array([0, -1, 1])
        for earlier, _ in history[-2::-1]:
            ways = earlier[(side + turns[:, None]) % self.sides, self.sources[:, frame]] + self.prices[:, frame]
            turn, way = np.unravel_index((ways + self.turning * np.abs(turns)[:, None]).argmin(), ways.shape)
            path.append((side, frame, way == len(self.sources) - 1))
            side, frame = side + turns[turn], self.sources[way, frame]
        path = [(side, frame, False), *path[::-1]]
        distances = [
            found[side % self.sides, frame] for (side, frame, _), (_, found) in zip(path, history, strict=True)
        ]
        return float(totals.min()), np.array(path, int), np.array(distances, float)


def _align(steps: _Steps, reference: Reference, mirrored: bool, elevation: float, count: int) -> Match:
    clip = Clip.of(reference, mirrored, 2 * steps.rate)
    search = _Search(steps, [clip], tuning.FINE_SIDES, 2)
    cost, path, distances = search.best_path(elevation)
    sides, frames, joined = path.T
    seams = [(int(search.twins[frame]), int(frame)) for frame in frames[joined > 0]]
    places = frames + np.cumsum(joined * (search.twins[frames] - frames))

    def by_frame(values: Array, seconds: float) -> Array:
        spread = max(seconds * steps.rate, 0.01)
        margin = int(4 * spread) + 1
        padded = np.pad(values.astype(float), margin, mode="reflect", reflect_type="odd")
        return np.interp(np.arange(count), steps.frames, gaussian_filter1d(padded, spread)[margin:-margin])

    return Match(
        reference.name,
        mirrored,
        clip.repeated(seams),
        by_frame(places, tuning.TIME_SMOOTHING),
        by_frame(sides * 2 * np.pi / tuning.FINE_SIDES, tuning.SIDE_SMOOTHING),
        elevation,
        by_frame(fill(distances, steps.weights > 0), 0.0),
        cost * steps.rate / len(path),
        (frames.min() / clip.rate, frames.max() / clip.rate),
        len(seams),
    )
