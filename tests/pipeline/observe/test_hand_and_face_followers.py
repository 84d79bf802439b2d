"""The networks on the first pictures of the take `talk`, where the actor holds up both hands."""

import cv2
import numpy as np
import pytest

from kinetrace.model.landmarks import Landmarks
from kinetrace.pipeline.observe.face import FaceFollower, uncovered
from kinetrace.pipeline.observe.hands import Expected, HandFollower
from kinetrace.vision.networks.face import FaceNetwork
from kinetrace.vision.networks.hands import HandNetwork
from kinetrace.vision.video.reader import FrameReader

WRISTS, UPS = np.array([[925.0, 215], [350, 262]]), np.array([[40.0, -150], [-60, -150]])


@pytest.fixture(scope="module")
def picture(shared):
    with FrameReader((str(shared / "takes" / "talk" / "cam1.mp4"),)) as reader:
        return reader.read(0)


@pytest.fixture(scope="module")
def network(weights):
    return HandNetwork(weights.parent)


def hands_in(network, picture, wrists):
    return HandFollower(network)(picture, [Expected(*each, 160) for each in zip(wrists, UPS, strict=True)])


@pytest.mark.parametrize("apart", [(90, 0), (-130, -20)])
def test_hands_that_touch_or_cross_keep_their_sides_though_the_body_confuses_them(network, picture, apart):
    alone = hands_in(network, picture, WRISTS)
    assert alone.confidence.min() > 0.8
    shift = WRISTS[1] + apart - WRISTS[0]
    moved = cv2.warpAffine(picture, np.column_stack([np.eye(2), shift]), picture.shape[1::-1])
    skin = moved[..., 2].astype(int) > moved[..., 1].astype(int) + 15
    together = hands_in(
        network,
        np.where(skin[..., None] & (np.arange(1280) > 860 + shift[0])[:, None], moved, picture),
        WRISTS[1] + np.outer((0.7, 0.3), apart),
    )
    misses = together.points[..., :2] - alone.points[..., :2] - [[shift], [(0, 0)]]
    assert together.confidence.min() > 0.4
    assert np.median(np.linalg.norm(misses, axis=-1), axis=1).max() < 12


def test_one_hand_is_not_given_to_both_arms(network, picture):
    found = hands_in(network, picture, WRISTS[[1, 1]])
    assert found.confidence.any(-1).tolist() == [False, True]


def test_the_face_is_found_from_a_rough_place_and_a_hand_hides_its_points(weights, picture):
    face = FaceFollower(FaceNetwork(weights.parent))(
        picture, Expected(np.array([610.0, 130]), np.array([0, -100]), 130)
    )
    right_iris, left_iris, mouth = face.points[[484, 501, 13], :2]
    assert np.linalg.norm(right_iris - face.points[[33, 133], :2].mean(0)) < 6
    assert np.linalg.norm(left_iris - face.points[[263, 362], :2].mean(0)) < 6
    assert right_iris[0] < mouth[0] < left_iris[0]
    hand = Landmarks(np.tile(np.append(mouth, 0), (1, 21, 1)), np.ones((1, 21)))
    assert (uncovered(face, hand, 160).confidence[[13, 484]] > 0).tolist() == [False, True]
