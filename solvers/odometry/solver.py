"""The simplest motion of a camera that explains its corners: none, turns, turns with a zoom, or travel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, dot, length, transposed
from ...model.corners import FEWEST, CornerTracks
from . import tuning
from .bundle import Bundle, State
from .path import FREEDOMS, PLACE, TURN, ZOOM, Path
from .reprojection import Matches

# From times (n,) and places (n, 2), the inverse depths that corners there may be expected to have.
DepthGuess = Callable[[Array, Array], Array]
_BATCH = 200_000  # rows of corners that are worked on at once


@dataclass(frozen=True, eq=False)
class Placed:
    """The corners that fit the path and show parallax, as their first pictures saw them."""

    pictures: Array  # (n,)
    places: Array  # (n, 2)
    depths: Array  # (n,)


@dataclass(frozen=True, eq=False)
class Odometry:
    path: Path  # in every picture. The world is the first camera's frame, and the scale that of the guessed depths
    support: Array  # (pictures,) from 0 to 1: whether enough corners agree on the way to each
    focal_spread: float
    travels: bool
    corners: Placed


@dataclass(frozen=True, eq=False)
class _Fit:
    bundle: Bundle
    state: State

    @cached_property
    def miss(self) -> float:
        """The deviations that a good share of the corners keep within, in the seconds in which that is worst.

        The share is taken of the picture's bottom too. Things there are near, so they show travel first.
        """
        matches, path = self.bundle.matches, self.state[0]
        errors, seconds = length(matches.errors(*self.state)), path.times[matches.cameras[1]].astype(int)
        order, misses = np.argsort(seconds, kind="stable"), []
        for rows in np.split(order, np.flatnonzero(np.diff(seconds[order])) + 1):
            lowest = rows[np.argsort(-matches.places[1, rows, 1])[: len(rows) // 4 + 1]]
            misses.append(max(np.quantile(errors[part], tuning.SHARE) for part in (rows, lowest)))
        return float(np.quantile(misses, 0.9))


def solve(tracks: CornerTracks, focal: tuple[float, float], guess: DepthGuess) -> Odometry | None:
    """None for a camera that stands still. Places and the focal length are in longer sides."""
    if len(Matches.of(tracks, 1).corners) < FEWEST:
        return None

    def fitted(path: Path, zooms: bool, travels: bool, skip: int = 0) -> _Fit:
        free = np.array([True] * 3 + [zooms] + [travels] * 3)
        for span, robust, steps in (tuning.TRAVELLING_ROUNDS if travels else tuning.TURNING_ROUNDS)[skip:]:
            matches = Matches.of(tracks, span)
            bundle = Bundle(matches, _guesses(matches, path, guess), focal, free, robust)
            path, depths = bundle.adjusted(path, steps)
        return _Fit(bundle, (path, depths))

    still = Path.still(tracks.times[tracks.keyframes], focal[0])
    best = fitted(still, zooms=True, travels=False)
    if _stands_still(best.state[0]) and best.miss < tuning.EXPLAINED:
        return None
    if np.ptp(np.log(best.state[0].focals)) < tuning.LEAST_ZOOM:
        best = fitted(replace(best.state[0], focals=still.focals * best.state[0].focals[0] / focal[0]), False, False, 2)
    turning = best
    for zooms in (False, True):
        if best.miss > tuning.EXPLAINED:
            start = replace(turning.state[0], focals=still.focals, lens=still.lens) if zooms else still
            freer = fitted(start, zooms, travels=True)
            best = freer if freer.miss < tuning.BETTER * best.miss else best
    if best is turning and _stands_still(best.state[0]):
        return None
    path, support = _in_every_picture(best, tracks)
    return Odometry(path, support, best.bundle.focal_spread(best.state), best is not turning, _placed(best, tracks))


def _guesses(matches: Matches, path: Path, guess: DepthGuess) -> Array:
    rows = matches.firsts
    return guess(path.times[matches.cameras[0, rows]], matches.places[0, rows])


def _placed(fit: _Fit, tracks: CornerTracks) -> Placed:
    matches, (path, depths) = fit.bundle.matches, fit.state
    slopes = matches.slopes(path, depths).by_depth
    sharp = depths * np.sqrt(matches.summed(dot(slopes, slopes))) > tuning.PARALLAX
    kept = sharp & (matches.misses(matches.errors(path, depths)) < tuning.FITTING)
    rows = matches.firsts[kept]
    return Placed(tracks.keyframes[matches.cameras[0, rows]], matches.places[0, rows], 1 / depths[kept])


def _stands_still(path: Path) -> bool:
    drift = length(rotations.log(path.rotations)) * path.focals + np.abs(np.log(path.focals / path.focals[0])) / 2
    return bool((drift < tuning.STILL * np.sqrt(1 + (path.times - path.times[0]) / tuning.STILL_TIME)).all())


def _in_every_picture(fit: _Fit, tracks: CornerTracks) -> tuple[Path, Array]:
    """The cameras between the keyframes, each fitted by itself to the corners that the adjustment has placed."""
    keyed, span, free = fit.bundle.matches, tuning.TURNING_ROUNDS[-1][0], np.flatnonzero(fit.bundle.free)
    matches = Matches.of(tracks, span, keyframes_only=False)
    depths, trust = np.zeros((2, len(matches.firsts)))
    placed = np.searchsorted(matches.names, keyed.names)
    depths[placed], trust[placed] = fit.state[1], keyed.misses(keyed.errors(*fit.state)) < tuning.FITTING
    followed = np.bincount(matches.cameras[1], minlength=len(tracks.times))
    matches = matches[trust[matches.corners] > 0]
    path = smooth = fit.state[0].at(tracks.times)
    step, prior = np.zeros((len(path), FREEDOMS)), np.diag(np.array(tuning.BETWEEN)[free] ** -2)
    for robust in (30.0, 3.0):
        hessian, gradient = np.tile(prior, (len(path), 1, 1)), step[:, free] @ prior
        for start in range(0, len(matches.corners), _BATCH):
            part = matches[start : start + _BATCH]
            errors, slopes = part.errors(path, depths), part.slopes(path, depths).by_later[..., free]
            weighted = transposed(slopes) / (1 + dot(errors, errors) / robust**2)[:, None, None]
            np.add.at(hessian, part.cameras[1], weighted @ slopes)
            np.add.at(gradient, part.cameras[1], apply(weighted, errors))
        step[:, free] -= np.linalg.solve(hessian, gradient[..., None])[..., 0]
        step[tracks.keyframes] = 0
        path = replace(
            smooth,
            rotations=rotations.exp(step[:, TURN]) @ smooth.rotations,
            focals=smooth.focals * np.exp(step[:, ZOOM]),
            positions=smooth.positions + step[:, PLACE],
        )
    counts = np.bincount(matches.cameras[1], minlength=len(path))
    support = np.minimum(counts / np.maximum(tuning.SHARE * followed, 2 * FEWEST), 1)
    return path, np.append(support[1], support[1:])
