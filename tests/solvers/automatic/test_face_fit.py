import numpy as np
import pytest
from gestures import BODY, UNLOCKED, camera_at, degrees_between, face_mesh, seen_by

from kinetrace.model import rotations
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.pose import Pose, place
from kinetrace.solvers.automatic.face.solver import HEAD, solve_face

FRAMES = 60
START = Pose.stack([Pose.rest(BODY)] * FRAMES)
TURNS = rotations.exp(np.sin(np.outer(np.arange(FRAMES), (0.13, 0.07, 0.1))) * (0.25, 0.15, 0.5))


def filmed(faces, cameras=(0,), distance=1.2):
    """`faces` gives the expression in some frames."""
    meshes = np.array([face_mesh(**faces.get(frame, {})) for frame in range(FRAMES)])
    points = BODY.rest_heads[HEAD] + meshes @ TURNS.transpose(0, 2, 1)
    seen = seen_by([camera_at(angle, distance) for angle in cameras], points, noise=0.1)
    for iris in (484, 501):  # the eye network gives it no depth of its own
        seen.points[..., iris, 2] = seen.points[..., [iris - 16, iris - 8], 2].mean(-1)
    return seen


def moving(face, frame):
    return {name for name, values in face.expressions.items() if values[frame] > 0.25}


@pytest.mark.parametrize("cameras", [(0,), (0.6, -0.6)])
def test_turning_the_head_is_no_expression(cameras):
    face = solve_face(BODY, START, filmed({}, cameras), 30, UNLOCKED)
    assert tuple(face.expressions) == EXPRESSIONS
    assert len(EXPRESSIONS) == 52
    assert np.max(list(face.expressions.values())) < 0.1
    assert degrees_between(place(BODY, face.poses).frames[:, HEAD], TURNS).mean() < 5
    assert np.allclose(place(BODY, face.poses).heads, place(BODY, START).heads)
    assert face.confidence.min() > 0.8


@pytest.mark.parametrize(
    ("pulled", "names"),
    [
        ("jaw", {"jawOpen"}),
        ("smile_left", {"mouthSmileLeft"}),
        ("blink_left", {"eyeBlinkLeft"}),
        ("brows", {"browInnerUp", "browOuterUpLeft", "browOuterUpRight"}),
        ("look_left", {"eyeLookOutLeft", "eyeLookInRight"}),
    ],
)
def test_each_expression_moves_its_own_values_on_the_actors_own_side(pulled, names):
    face = solve_face(BODY, START, filmed({frame: {pulled: 1} for frame in range(10, 20)}), 30, UNLOCKED)
    assert moving(face, 15) == names
    assert min(face.expressions[name][15] for name in names) > 0.75
    assert not moving(face, 30)


def test_a_blink_of_one_frame_is_whole():
    blink = solve_face(BODY, START, filmed({20: {"blink_left": 1}}), 30, UNLOCKED).expressions["eyeBlinkLeft"]
    assert blink[19:22].tolist() == [0, 1, 0]


def test_a_named_frame_shows_a_smile_that_lasts_most_of_the_take():
    seen = filmed({frame: {"smile_left": 1} for frame in range(5, FRAMES)})
    face = solve_face(BODY, START, seen, 30, UNLOCKED, neutral=seen[:3])
    assert face.took_neutral
    assert not moving(face, 1)
    assert face.expressions["mouthSmileLeft"][8:].min() > 0.7


def test_a_talker_whose_mouth_is_mostly_open_is_not_taken_to_rest_so():
    face = solve_face(BODY, START, filmed({n: {"jaw": 0.5} for n in range(FRAMES) if n % 15 > 3}), 30, UNLOCKED)
    assert face.expressions["jawOpen"][9::15] == pytest.approx(0.5, abs=0.1)


def test_a_hidden_face_eases_to_neutral_and_is_flagged():
    seen = filmed({frame: {"jaw": 1} for frame in range(25, FRAMES)})
    seen.confidence[30:] = seen.points[30:] = 0
    face = solve_face(BODY, START, seen, 30, UNLOCKED)
    jaw = face.expressions["jawOpen"]
    assert np.array_equal(face.confidence > 0.5, np.arange(FRAMES) < 30)
    assert jaw[29] > 0.9
    assert jaw[45] == 0
    assert np.abs(np.diff(jaw[29:])).max() < 0.15


def test_a_tiny_face_is_flagged():
    assert solve_face(BODY, START, filmed({}, distance=5), 30, UNLOCKED).confidence.max() < 0.5
