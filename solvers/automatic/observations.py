"""What the cameras saw of one actor, with each picture bound to the frame of the solve that is nearest in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, length
from ...model.keypoints import KEYPOINT
from ...model.tracks import Track
from ..core.shot_points import fill
from .cameras import Cameras

SEEN = 0.1  # the trust from which a keypoint counts as found
_LONGEST_SHARE = 0.1  # seconds that one picture can speak for
_LOST = 0.25  # seconds between two pictures, beyond which the actor was not seen meanwhile


def points_of(*names: str) -> list[int]:
    return [KEYPOINT[name] for name in names]


FACE = points_of("nose", "eye.L", "eye.R", "ear.L", "ear.R")
LIMB_POINTS = {
    f"{limb}.{side}": points_of(*(f"{name}.{side}" for name in names))
    for limb, names in (("arm", ("elbow", "wrist", "index", "little")), ("leg", ("knee", "ankle", "heel", "big_toe")))
    for side in "LR"
}
# Pairs of keypoints, and the metres between them at the standard height.
_SIDED = {("shoulder", "hip"): 0.5, ("hip", "knee"): 0.42, ("knee", "ankle"): 0.42, ("shoulder", "elbow"): 0.28}
_SPANS = {(f"{a}.{side}", f"{b}.{side}"): metres for (a, b), metres in _SIDED.items() for side in "LR"}
_SPANS["shoulder.L", "shoulder.R"] = 0.37


def apparent_sizes(track: Track) -> Array:
    """(n,): about the pixels that a metre of a standard body spans, from the least foreshortened bones."""
    a, b = (points_of(*(span[end] for span in _SPANS)) for end in (0, 1))
    found = (track.confidence[:, a] > SEEN) & (track.confidence[:, b] > SEEN)
    sizes = (length(track.pixels[:, a] - track.pixels[:, b]) / [*_SPANS.values()] * found).max(1, initial=0)
    if not sizes.any():
        return np.ones(len(sizes))
    return gaussian_filter1d(fill(sizes, sizes > 0), 0.2 * len(sizes) / max(np.ptp(track.times), 0.2), mode="nearest")


def _shares(times: Array, rate: float) -> Array:
    """Half the time to the picture before and after. Where the actor is lost, the other side's stands for both."""
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    nearer, further = np.sort([gaps[:-1], gaps[1:]], axis=0)
    nearer = np.where(nearer < _LOST, nearer, 1 / rate)
    return 30 * np.minimum((nearer + np.where(further < _LOST, further, nearer)) / 2, _LONGEST_SHARE)


@dataclass(frozen=True, eq=False)
class Observations:
    """Every array begins with the axes (views, frames). Its points are keypoints, or the joints that users mark."""

    pixels: Array  # (..., points, 2) ideal; finite, even where there is no trust
    trust: Array  # (..., points), from 0 to 1
    metres: Array  # (..., points, 3): the detector's own 3D pose, or NaN
    times: Array  # of the pictures, in seconds on their camera's clock
    shares: Array  # how much of the take each picture speaks for, in frames at 30 a second; 0 where there is none
    sizes: Array  # pixels per metre at the actor
    cameras: Cameras  # as they were for these pictures, uncorrected
    rate: float

    @classmethod
    def of(
        cls,
        tracks: Sequence[Track],
        sizes: Sequence[Array],
        delays: Array,
        cameras: Cameras,
        rates: tuple[float, float],
        frames: int,
    ) -> "Observations":
        """`cameras` has every frame of the take, `rates` are the take's and the solve's, and `delays` are in seconds.

        Pictures that fall to the same frame are averaged.
        """
        take_rate, rate = rates
        shape, points = (len(tracks), frames), tracks[0].pixels.shape[1]
        pixels, trust, metres = np.zeros((*shape, points, 2)), np.zeros((*shape, points)), np.zeros((*shape, points, 3))
        times, shares, scales = np.zeros(shape), np.zeros(shape), np.ones(shape)
        for view, (track, own_sizes) in enumerate(zip(tracks, sizes, strict=True)):
            nearest = np.floor((track.times + delays[view]) * rate + 0.5 - 1e-6).astype(int)
            kept = (nearest >= 0) & (nearest < frames) & (track.confidence > 0).any(1)
            bound, weights = nearest[kept], track.confidence[kept]
            counts = np.bincount(bound, minlength=frames)

            def summed(values: Array, bound: Array = bound) -> Array:
                sums = np.zeros((frames, *values.shape[1:]))
                np.add.at(sums, bound, values)
                return sums

            totals, seen = summed(weights), counts > 0
            pixels[view] = summed(track.pixels[kept] * weights[..., None]) / np.maximum(totals, 1e-9)[..., None]
            trust[view] = totals / np.maximum(counts, 1)[:, None]
            metres[view] = summed(track.metres[kept]) / np.where(seen, counts, np.nan)[:, None, None]
            times[view] = np.where(
                seen, summed(track.times[kept]) / np.maximum(counts, 1), np.arange(frames) / rate - delays[view]
            )
            if seen.any():
                shares[view, seen] = _shares(times[view, seen], rate)
                scales[view] = np.interp(times[view], track.times, own_sizes)
        pictures = np.clip(np.round(times * take_rate), 0, cameras.focals.shape[1] - 1).astype(int)
        return cls(
            pixels, trust, metres, times, shares, scales, cameras[np.arange(len(tracks))[:, None], pictures], rate
        )

    def __len__(self) -> int:
        return self.times.shape[1]

    def around(self, values: Array, seconds: float) -> Array:
        """(views, frames, n): the mean of values over the nearby time, in which a missing picture counts as 0."""
        weighted = values * (self.shares * self.rate / 30)[..., None]
        return gaussian_filter1d(weighted, max(seconds * self.rate, 0.5), axis=1, mode="reflect")

    @cached_property
    def present(self) -> Array:
        """(frames,) bool: some camera sees the actor at about this time."""
        return self.around(self.trust.any(-1, keepdims=True), 0.06).sum(0)[:, 0] > 0.5

    @cached_property
    def lost(self) -> dict[str, Array]:
        """For each limb (frames,): 1 where no camera has seen its outer end for more than a moment, fading to 0."""
        seen = self.around(self.trust[..., [points[1] for points in LIMB_POINTS.values()]] > SEEN, 0.25).sum(0)
        return dict(zip(LIMB_POINTS, np.square(np.clip(1 - seen / 0.4, 0, 1)).T, strict=True))

    @property
    def legless(self) -> Array:
        """(frames,): 1 where both legs are lost."""
        return np.minimum(self.lost["leg.L"], self.lost["leg.R"])
