"""Clips that lie on their side or upside down with no rotation tag, turned upright.

A calibration says which way is up. Without one, the actor's torso proposes a turn. An actor may also lie or stand on
their hands, so the room or the actor's own movement must bear it out.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats.names import match_names
from ...model.arrays import Array, length, unit
from ...model.camera import Camera
from ...model.errors import KinetraceError, unknown_name
from ...model.keypoints import HIPS, KEYPOINT, SHOULDERS, SURE, Person
from ...model.quarter_turns import turn_matrix, turned_pixels, turned_size
from ...model.take import Media, Shot, Take
from ...vision.geometry.levelness import PLAINLY, levelness
from ...vision.video.reader import probe
from .actor_samples import ActorSamples
from .shot_cameras import is_swapped, upright_turn

_SHARES = (0.0, 1 / 6, 2 / 6, 3 / 6, 4 / 6, 5 / 6, 1.0)  # of the take, at which the actor is looked at
_ALL_ALONG, _OFTEN = 0.8, 0.4  # shares of the looks in which the torso points one way
_ON_END = -0.08  # the room's `levelness` that bears out an actor who is on their side all along
_STEPS = 1.5  # torsos by which the hips travel across the torso's line; someone who lies goes along it, or nowhere
_SPREAD = 1.1  # torsos by which both wrists reach out sideways; lying, one would be foreshortened or in the floor
_FORESHORTENED = 1.0  # the shoulders' width over the torso's length: someone who lies with the head to the camera
_RAISED = 0.25  # torsos by which the elbows of someone on their hands or head lie beyond the shoulders
_ELBOWS, _WRISTS = ([KEYPOINT[f"{joint}.{side}"] for side in "LR"] for joint in ("elbow", "wrist"))
_WAYS = {1: "on its side", 2: "upside down", 3: "on its side"}
_OVERRULE = "set the strip's Turn, or give --turn"


def turned_upright(take: Take, filed: Mapping[str, Camera], weights: Path | None, turns: Mapping[str, int]) -> Take:
    """Of a take as a player shows it. `filed` holds a calibration's cameras, and `turns` the user's own choices."""
    chosen, shots, notes = chosen_turns([shot.name for shot in take.shots], turns), [], list(take.notes)
    # Marks that come with a calibration are in its picture, which need not be the clip's.
    with ActorSamples(take.unmarked() if filed else take, weights) as samples:
        for view, shot in enumerate(take.shots):
            camera = filed.get(shot.name)
            if shot.name in chosen:
                turn, note = chosen[shot.name], ""
            elif camera and not is_swapped(camera, shot) and (upright_turn(camera) or len(take.shots) > 1):
                turn, note = upright_turn(camera), ""
            else:
                turn, note = find_turn(samples, view)
                if camera and turn % 2 != is_swapped(camera, shot):  # the calibration's shape rules it out
                    turn, note = 0, ""
            if turn and shot.name not in chosen:
                note = f"was {_WAYS[turn]}, and is turned upright by {90 * turn}°. If that is wrong, {_OVERRULE}."
            shots.append(turned_shot(shot, turn))
            notes += [f"{shot.name}: {note}"] if note else []
    return replace(take, shots=tuple(shots), notes=tuple(notes))


def parse_turns(texts: list[str]) -> dict[str, int]:
    """From such as "90" for all clips, or "cam2=180": right angles clockwise, by the name or by ""."""
    turns = {}
    for text in texts:
        name, _, degrees = text.rpartition("=")
        if degrees.strip() not in ("0", "90", "180", "270", "-90"):
            raise KinetraceError(
                f"Turn '{text}' is not 0, 90, 180 or 270 degrees clockwise. Give it as 90, or cam2=90."
            )
        turns[name.strip()] = int(degrees) // 90 % 4
    return turns


def chosen_turns(names: list[str], turns: Mapping[str, int]) -> dict[str, int]:
    """By the shots' own names."""
    matches = match_names(filter(None, turns), names)
    if unknown := [name for name in turns if name and name not in matches]:
        raise KinetraceError(f"Turn: {unknown_name('clip', unknown[0], names)}")
    return dict.fromkeys(names if "" in turns else (), turns.get("", 0)) | {matches[n]: turns[n] for n in matches}


def turned_shot(shot: Shot, quarters: int) -> Shot:
    """With its empty room and mattes, unless those have the upright shape already."""
    size = turned_size(shot.size, quarters)

    def turned(media: Media | None) -> Media | None:
        if media is None or (size != shot.size and probe(media).size == size):
            return media
        return replace(media, turn=quarters)

    if not quarters:
        return shot
    return replace(
        shot,
        footage=replace(shot.footage, turn=quarters),
        size=size,
        marks=turned_pixels(shot.marks, shot.size, quarters),
        background=turned(shot.background),
        mattes=turned(shot.mattes),
    )


def find_turn(samples: ActorSamples, view: int) -> tuple[int, str]:
    """Right angles clockwise, or else 0 and any doubt. An ordinary clip takes one look."""
    people: list[Person] = []
    rooms: list[float] = []
    for frame in samples.telling_frames(view, _SHARES):
        rooms.append(levelness(samples.picture(view, frame)))
        person = samples.actor(view, frame)
        if person and person.confidence[SHOULDERS].min() > SURE and person.confidence[HIPS].min() > 0:
            people.append(person)
            if len(people) == 1 and _turn_for(person) == 0 and _could_stand(person) and np.median(rooms) > _ON_END:
                return 0, ""
    return decide_turn(people, float(np.median(rooms))) if people else (0, "")


def decide_turn(people: list[Person], room: float) -> tuple[int, str]:
    """From the actor at several moments, and the room's `levelness`."""
    turns = np.array([_turn_for(person) for person in people])
    shares = np.bincount(turns, minlength=4) / len(people)
    standing = np.bincount(turns, [_could_stand(person) for person in people], minlength=4) / len(people)
    side = 1 if standing[1] >= standing[3] else 3
    if room < -PLAINLY:  # plainly on end, so the actor may lie for the rest of the time
        if standing[side] >= max(_OFTEN, 2 * standing[4 - side]):
            return side, ""
        return 0, "" if standing[0] >= _OFTEN else f"the room looks as if on its side. If the clip is, {_OVERRULE}."
    if shares[side] >= _ALL_ALONG and standing[side] > 0:
        posed = [person for person, turn in zip(people, turns, strict=True) if turn == side]
        if room < _ON_END or (room < PLAINLY and (_steps_across(posed) or any(map(_spreads_arms, posed)))):
            return side, ""
    if standing[2] >= max(_OFTEN, 3 * standing[0]):
        return 2, ""
    if shares[2] >= _ALL_ALONG:
        return 0, f"the actor is head down throughout. If the clip is upside down, {_OVERRULE}."
    if max(shares[1], shares[3]) >= _ALL_ALONG and room < PLAINLY:
        return 0, f"the actor lies throughout. If the clip is on its side, {_OVERRULE}."
    return 0, ""


def _torso(person: Person) -> Array:
    return person.pixels[SHOULDERS].mean(0) - person.pixels[HIPS].mean(0)


def _turn_for(person: Person) -> int:
    """That brings the shoulders above the hips."""
    return min(range(4), key=lambda quarters: (turn_matrix(quarters) @ _torso(person))[1])


def _could_stand(person: Person) -> bool:
    """Someone who is really head down has the elbows beyond the shoulders, or lies and is seen from the head's end."""
    torso, (left, right) = _torso(person), person.pixels[SHOULDERS]
    beyond = ((person.pixels[_ELBOWS] - (left + right) / 2) @ torso)[person.confidence[_ELBOWS] > 0]
    return bool(
        len(beyond)
        and beyond.min() < _RAISED * (torso @ torso)
        and length(left - right) < _FORESHORTENED * length(torso)
    )


def _spreads_arms(person: Person) -> bool:
    torso = _torso(person)
    reaches = (person.pixels[_WRISTS] - person.pixels[SHOULDERS].mean(0)) @ turn_matrix(1) @ torso / (torso @ torso)
    return bool(person.confidence[_WRISTS].min() > SURE and reaches.min() < -_SPREAD and reaches.max() > _SPREAD)


def _steps_across(people: list[Person]) -> bool:
    torsos, hips = np.array([_torso(p) for p in people]), np.array([p.pixels[HIPS].mean(0) for p in people])
    across = turn_matrix(1) @ unit(torsos.mean(0))
    return bool(np.ptp(hips @ across) > _STEPS * np.median(length(torsos)))
