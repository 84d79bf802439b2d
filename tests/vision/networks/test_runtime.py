"""The two runtimes, and the pruning of a network's file."""

import numpy as np
import pytest

from kinetrace.model.errors import KinetraceError
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.observe.detection import people_networks
from kinetrace.vision.networks import runtime
from kinetrace.vision.networks.body import BodyNetwork, Region
from kinetrace.vision.networks.people import GLANCE
from kinetrace.vision.video.reader import FrameReader


@pytest.fixture(scope="module")
def actor(weights):
    with FrameReader((str(DEMO_TAKE / "cam1.mp4"),)) as reader:
        picture = reader.read(10)
    return picture, people_networks(weights).search(picture, GLANCE)[0].better


@pytest.mark.skipif(not runtime.litert(), reason="needs LiteRT")
def test_litert_and_opencv_give_the_same_points(weights, actor, monkeypatch):
    fast = BodyNetwork(weights, masks=True)(*actor)
    monkeypatch.setattr(runtime, "litert", lambda: None)
    slow = BodyNetwork(weights, masks=True)(*actor)
    assert fast.presence > 0.9
    assert np.abs(fast.person.pixels - slow.person.pixels).max() < 0.01
    assert np.abs(fast.person.metres - slow.person.metres).max() < 1e-4
    assert (fast.silhouette() != slow.silhouette()).sum() < 5


def test_leaving_out_the_silhouette_changes_no_point(weights, actor):
    whole, pruned = BodyNetwork(weights, masks=True)(*actor), BodyNetwork(weights)(*actor)
    assert whole.mask and not pruned.mask
    assert np.array_equal(whole.person.pixels, pruned.person.pixels)


@pytest.mark.parametrize("kept", [0, 7, 500, 3_000_000])
def test_a_model_that_is_cut_off_is_named(weights, tmp_path, kept):
    (path := tmp_path / "short.tflite").write_bytes(weights.read_bytes()[:kept])
    with pytest.raises(KinetraceError, match="short.tflite: this is not the pose detector's model"):
        BodyNetwork(path)(np.zeros((9, 9, 3), np.uint8), Region(4, 4, 9))


def test_another_network_is_refused(weights):
    with pytest.raises(KinetraceError, match="hand_landmark_full.tflite: this is not"):
        BodyNetwork(weights.with_name("hand_landmark_full.tflite"))
