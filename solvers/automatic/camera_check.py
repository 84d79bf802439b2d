"""Checking each camera against the others, by where it sees the keypoints."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length
from ..core.setup import Setup
from ..core.terms.keypoints import keypoints_of, usual_places
from .keyframes import Keyframe
from .triangulation import Sighting

_OFF = 0.035  # metres by which a picture is out of line with the others before it is shifted
_WRONG = 0.08  # metres of scatter that no shift cures
_SAMPLES = 40
_ADVICE = "Check its calibration, and that it is in step."


def put_in_line(setup: Setup, keyframes: dict[int, Keyframe]) -> tuple[Setup, dict[int, Keyframe], tuple[str, ...]]:
    """Of three or more cameras, one that disagrees is named. A steady offset is taken off; otherwise it is left out."""
    notes = []
    for _ in range(len(setup.take.shots) - 2):
        keys = list(keyframes.values())[:: max(1, len(keyframes) // _SAMPLES)]
        found = [_disagreement(keys, view) for view in range(len(setup.take.shots))]
        view = int(np.argmax([max(offset / _OFF, scatter / _WRONG) for _, offset, scatter in found]))
        (shift, offset, scatter), shots = found[view], list(setup.take.shots)
        name = shots[view].name
        if scatter > _WRONG and len(shots) > 2:
            notes.append(
                f"{name} disagrees with the other cameras by {scatter + offset:.2f} m, and was left out. {_ADVICE}"
            )
            others = np.arange(len(shots)) != view
            del shots[view]
            keyframes = {frame: _among(key, others) for frame, key in keyframes.items()}
        elif offset > _OFF:
            notes.append(
                f"{name} is {length(shift):.0f} px out of line with the other cameras; that was allowed for. {_ADVICE}"
            )
            cameras = tuple(
                replace(c, centre=(c.centre[0] + shift[0], c.centre[1] + shift[1])) for c in shots[view].cameras
            )
            shots[view] = replace(shots[view], cameras=cameras)
        else:
            break
        setup = replace(setup, take=replace(setup.take, shots=tuple(shots)))
        keyframes = {frame: _agreed_again(setup, frame, key) for frame, key in keyframes.items()}
    return setup, keyframes, tuple(notes)


def _disagreement(keys: list[Keyframe], view: int) -> tuple[Array, float, float]:
    """A view's usual shift (2,) in pixels from where the others put the keypoints; that, and the rest, in metres."""
    errors, scales, compared = [], [], 0
    for key in keys:
        views = key.fit.views
        weights = key.sighting.weights * (np.arange(len(views)) != view)[:, None]
        usable = ((weights > 0.4).sum(0) >= 2) & (key.raw_weights[view] > 0.5)
        pixels = views.project(views.triangulate(key.sighting.pixels, weights))[view]
        errors += list((key.sighting.pixels[view] - pixels)[usable])
        scales.append(views.pixels_per_metre(key.fit.pose.root)[view])
        compared += usable.any()
    if len(errors) < 20 or compared < 0.2 * len(keys):
        return np.zeros(2), 0.0, 0.0
    shift, scale = np.median(errors, axis=0), float(np.median(scales))
    return shift, float(length(shift)) / scale, float(np.median(length(errors - shift))) / scale


def _among(key: Keyframe, views: Array) -> Keyframe:
    fit = replace(key.fit, lenses=key.fit.lenses[views], bases=key.fit.bases[views])
    sighting = Sighting(key.sighting.pixels[views], key.sighting.weights[views])
    return replace(key, fit=fit, sighting=sighting, raw_weights=key.raw_weights[views])


def _agreed_again(setup: Setup, frame: int, key: Keyframe) -> Keyframe:
    fit = setup.in_frame(key.fit, frame)
    expected = keypoints_of(fit.placed, usual_places(fit.body))
    return replace(key, fit=fit, sighting=Sighting(key.sighting.pixels, key.raw_weights).agreed(fit.views, expected)[0])
