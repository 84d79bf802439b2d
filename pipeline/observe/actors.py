"""Footage in, each actor's keypoints in every view out: the front end of the automatic solver."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.keypoints import Detector
from ...model.settings import MOST_ACTORS, Progress
from ...model.take import Take
from ...model.tracks import Track, Tracklet
from ...solvers.automatic.association.doubts import close_calls
from ...solvers.automatic.association.identities import Identity, Stretch, cast, identities
from ...solvers.automatic.association.multi_view import out_of_line
from ...solvers.core.setup import Setup
from .across_views import World
from .agreement import mended
from .detection import NeuralDetector
from .initialisation import nobody
from .tracklets import Watch, follow_views, hints_of, whole_track

_FOLLOWING = 0.85  # of the progress bar
_SHARED = 0.5  # of the time in which two views show somebody, that two must agree on the actor
_ADVICE = "Check the calibration, and that the clips are of one performance."


@dataclass(frozen=True, eq=False)
class Observed:
    setup: Setup  # with the shots in step, under their own cameras, and the right way round
    actors: tuple[tuple[Track, ...], ...]  # for each actor, a track for each shot, in seconds from the take's frame 0
    notes: tuple[str, ...] = ()
    agreed: bool = True  # if not, the views show different things, and no frame can be trusted
    doubtful_identity: tuple[tuple[int, ...], ...] = ()  # for each actor, frames at which they may become another


def observe_actors(setup: Setup, detector: Detector, progress: Progress, watch: Watch | None = None) -> Observed:
    """Of one camera, or of several calibrated ones. Raises NobodyError.

    `watch` is called with about 30 pictures a second of the neural detector's footage, as the take was given: in order
    within a view, and on a thread for each view. Those that are looked at come with the people in them.
    """
    take, settings, seconds = setup.take, setup.settings, setup.take.frame_count / setup.take.rate

    def following(stage: str, done: float) -> None:
        progress(stage, _FOLLOWING * done)

    def matching(stage: str, done: float) -> None:
        progress(stage, _FOLLOWING + (1 - _FOLLOWING) * done)

    tracklets = follow_views(take, settings, detector, following, watch=watch)
    picked = {hint.actor for shot in take.shots for hint in hints_of(take, shot) if 0 <= hint.time < seconds}
    picked &= set(range(settings.actors or MOST_ACTORS))
    if len(take.shots) == 1 or sum(map(bool, tracklets)) < 2:
        observed, people = _from_one_view(setup, tracklets)
    else:
        observed, people = _from_several(setup, detector, tracklets, matching)
        # The most prominent in one view may be a bystander, and somebody picked in one may be small in the others.
        content = people and observed.agreed and picked <= {person.actor for person in people}
        if not content and isinstance(detector, NeuralDetector):
            tracklets = follow_views(take, settings, detector, following, everyone=True)
            observed, people = _from_several(setup, detector, tracklets, matching)
    if not people:
        raise nobody(take)
    end, found = (take.frame_count - 0.5) / take.rate, len(observed.actors)
    actors = tuple(tuple(track.between(-0.5 / take.rate, end) for track in tracks) for tracks in observed.actors)
    notes = observed.notes
    for actor in sorted(picked - {person.actor for person in people}):
        who = f"actor {actor + 1}" if settings.actors != 1 else "the actor"
        notes += (f"Nobody was found where {who} was picked or marked. The most prominent person was taken instead.",)
    if found < settings.actors:
        notes += (
            f"{settings.actors} actors were asked for, but only {found} {'was' if found == 1 else 'were'} found.",
        )
    return replace(observed, actors=actors, notes=notes)


def people_in_view(take: Take, view: int, tracklets: list[Tracklet], wanted: int) -> list[tuple[Identity, Track]]:
    """The actors of one view by itself."""
    people = cast(identities([Stretch.of(tracklet) for tracklet in tracklets]), wanted)
    return [(person, whole_track(take.shots[view], tracklets, person.members)) for person in people]


def _from_one_view(setup: Setup, tracklets: list[list[Tracklet]]) -> tuple[Observed, list[Identity]]:
    take, view = setup.take, int(np.argmax([len(own) for own in tracklets]))
    end = (take.frame_count - 0.5) / take.rate
    own = [each for each in tracklets[view] if len(each.track.between(-0.5 / take.rate, end).times)]
    if not (people := people_in_view(take, view, own, setup.settings.actors)):
        return Observed(setup, ()), []
    actors = tuple(
        tuple(track if number == view else Track.of(shot.name, shot.size, {}) for number, shot in enumerate(take.shots))
        for _, track in people
    )
    doubts = tuple(_frames(take, [*person.doubts, *close_calls(own, person.members)]) for person, _ in people)
    note = f"Only {take.shots[view].name} shows the actor, so the other cameras add nothing."
    return Observed(setup, actors, (note,) if len(take.shots) > 1 else (), True, doubts), [
        person for person, _ in people
    ]


def _from_several(
    setup: Setup, detector: Detector, tracklets: list[list[Tracklet]], progress: Progress
) -> tuple[Observed, list[Identity]]:
    fixed = mended(setup.take, setup.settings, tracklets)
    take, notes, views = fixed.take, fixed.notes, range(len(tracklets))
    strangers = fixed.strangers if len(fixed.strangers) <= len(views) - 2 else ()
    kept = [[] if view in strangers else own for view, own in enumerate(fixed.tracklets)]
    if isinstance(detector, NeuralDetector):
        with closing(NeuralDetector(take, detector.weights)) as on_mended:
            world = World(take, kept, on_mended, strangers)
            world.follow(progress)
    else:
        world = World(take, kept, detector, strangers)
        world.follow(progress)
    people = cast(identities([world.stretch(walker) for walker in world.walkers]), setup.settings.actors)
    if not people:
        return Observed(setup, ()), []
    walkers = [[world.walkers[member] for member in person.members] for person in people]
    met = sum(len(sources) > 1 for walker in walkers[0] for sources in walker.sources)
    agreed = len(fixed.strangers) == len(strangers) and met >= _SHARED * min(
        world.shared, sum(len(w.times) for w in walkers[0])
    )
    strangers += out_of_line(walkers[0], len(views))
    actors = tuple(tuple(world.track([] if view in strangers else own, view) for view in views) for own in walkers)
    for view in views:
        if not tracklets[view] and not len(actors[0][view].times):
            notes += (f"{take.shots[view].name} does not show the actor, and adds nothing.",)
        elif not any(len(tracks[view].times) for tracks in actors):
            notes += (f"{take.shots[view].name} disagrees with the other cameras, and was left out. {_ADVICE}",)
    if not agreed:
        notes += (f"The cameras do not agree on where the actor is, so no frame can be trusted. {_ADVICE}",)
    doubts = tuple(_frames(take, [*p.doubts, *world.close_calls(own)]) for p, own in zip(people, walkers, strict=True))
    return Observed(replace(setup, take=take), actors, notes, agreed, doubts), people


def _frames(take: Take, spans: list[tuple[float, float]]) -> tuple[int, ...]:
    doubted: Array = np.zeros(take.frame_count, bool)
    for span in spans:
        doubted[max(round(min(span) * take.rate), 0) : max(round(max(span) * take.rate) + 1, 0)] = True
    return tuple(np.flatnonzero(doubted).tolist())
