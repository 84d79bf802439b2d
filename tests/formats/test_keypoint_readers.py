import json

import numpy as np
import pytest
import synthetic
from keypoint_files import ORDERS, deeplabcut_text, in_order, their_name, true_pixels, write_openpose

from kinetrace.formats.keypoint_layouts import find_layout, keypoint_named
from kinetrace.formats.keypoints import keypoints_for, read_keypoints
from kinetrace.model.errors import KinetraceError
from kinetrace.model.keypoints import KEYPOINTS

TRUTH = true_pixels()
ALONE = TRUTH[:, None]


def assert_is_truth(points, order):
    given = np.array([their_name(name) in order for name in KEYPOINTS])
    np.testing.assert_allclose(points[:, given, :2], TRUTH[:, given], atol=1e-3)
    np.testing.assert_allclose(points[..., 2], np.tile(0.8 * given, (len(TRUTH), 1)), atol=1e-6)


@pytest.mark.parametrize("layout", ORDERS)
def test_each_layout_lands_on_the_right_points(tmp_path, layout):
    found = read_keypoints(write_openpose(tmp_path / "cam1", ALONE, ORDERS[layout]))
    assert (found.layout, found.span) == (layout, range(6))
    assert_is_truth(found.points, ORDERS[layout])


@pytest.mark.parametrize("layout", ORDERS)
@pytest.mark.parametrize("hidden", [(), ("Knee", "Ankle", "Toe", "Heel")])
def test_the_layout_is_told_from_any_side_upside_down_and_without_legs(layout, hidden):
    for camera in synthetic.ring_of_cameras(7):
        points = np.array([in_order(pixels, ORDERS[layout]) for pixels in 300 - true_pixels(6, camera)])
        points[:, [name.endswith(hidden) for name in ORDERS[layout]]] = 0
        assert find_layout(points, ["BODY_25"], "cam1") == layout


@pytest.mark.parametrize("layout", ["COCO-133", "HALPE-68", "HALPE-136", "BODY_135", "BODY_25"])
def test_fingers_come_from_the_layout_or_from_openposes_own_lists(tmp_path, layout):
    hands = in_order(TRUTH[0], ORDERS["COCO-133"][91:]).reshape(2, 21, 3)
    person = {"pose_keypoints_2d": in_order(TRUTH[0], ORDERS[layout]).ravel().tolist()}
    if layout == "BODY_25":
        person |= {"hand_left_keypoints_2d": hands[0].tolist(), "hand_right_keypoints_2d": hands[1].tolist()}
    (tmp_path / "0.json").write_text(json.dumps({"people": [person]}))
    found = read_keypoints(tmp_path)
    np.testing.assert_allclose(found.hands[0], hands, atol=1e-3)
    np.testing.assert_allclose(found.points[0, KEYPOINTS.index("little.R")], hands[1, 17], atol=1e-3)


def test_pose2sims_blazepose_files_with_a_frame_of_nobody(tmp_path):
    folder = write_openpose(tmp_path / "blaze_cam1_json", ALONE, ORDERS["BlazePose"], "blaze_cam1.{:05}.json")
    (folder / "blaze_cam1.00002.json").write_text('{"people": [{"pose_keypoints_2d": [NaN]}]}')
    found = read_keypoints(keypoints_for(tmp_path, ["cam1", "cam2"], strictly=False)["cam1"])
    assert (found.frames.tolist(), found.hands) == ([0, 1, 3, 4, 5], None)


def test_the_name_decides_where_the_points_cannot(tmp_path):
    points = np.array([in_order(pixels, ORDERS["BODY_25B"]) for pixels in TRUTH])
    points[:, 5:] = 0
    assert find_layout(points, ["cam1_json", "pose_body25b"], "cam1") == "BODY_25B"
    with pytest.raises(KinetraceError, match="BODY_25 or BODY_25B.*folder's name"):
        find_layout(points, ["cam1_json"], "cam1")


def test_pose2sims_25_points_are_body_25b(shared):
    paths = keypoints_for(shared / "formats" / "pose2sim" / "openpose", ["cam01", "cam02", "cam03", "cam04"])
    assert [read_keypoints(path).layout for path in paths.values()] == ["BODY_25B"] * 4


HUMAN_36M = (
    "MidHip RHip RKnee RAnkle LHip LKnee LAnkle MidHip Neck Nose Head LShoulder LElbow LWrist RShoulder RElbow RWrist"
)


@pytest.mark.parametrize(
    ("order", "message"),
    [(ORDERS["BODY_25"][:19], "19 points, which is no known layout"), (HUMAN_36M.split(), "do not make a person")],
)
def test_an_unknown_layout_is_refused_even_with_a_known_count(tmp_path, order, message):
    with pytest.raises(KinetraceError, match=f"cam1: .*{message}"):
        read_keypoints(write_openpose(tmp_path / "cam1", ALONE, order))


def test_empty_places_and_missing_points_are_nobody(tmp_path):
    folder = write_openpose(tmp_path, ALONE)
    points = in_order(TRUTH[0], ORDERS["BODY_25"])
    points[0] = np.nan
    people = [{}, {"pose_keypoints_2d": []}, {"pose_keypoints_2d": [np.nan] * 75}, {"pose_keypoints": points.tolist()}]
    min(folder.iterdir()).write_text(json.dumps({"people": people}), encoding="utf-16")
    found = read_keypoints(folder)
    assert found.frames.tolist() == list(range(6)) and not found.points[0, KEYPOINTS.index("nose")].any()


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"people": [', "not valid JSON"), ("[]", "no list of 'people'"), ('{"people": [{"a": 1}]}', "not a list of x")],
)
def test_a_bad_frame_is_named(tmp_path, text, message):
    max(write_openpose(tmp_path, ALONE).iterdir()).write_text(text)
    with pytest.raises(KinetraceError, match=f"05_keypoints.json: .*{message}"):
        read_keypoints(tmp_path)


@pytest.mark.parametrize("saved", [str, lambda text: "Take 1\n\n" + text.replace(",", ";").replace(".", ",") + ";;\n"])
@pytest.mark.parametrize("people", [1, 2])
def test_deeplabcut_is_read_by_name(tmp_path, saved, people):
    order = ORDERS["HALPE-26"][::-1]
    (tmp_path / "a.csv").write_text(saved(deeplabcut_text([[p, p + 50][:people] for p in TRUTH], order)))
    found = read_keypoints(tmp_path / "a.csv")
    assert found.frames.tolist() == sorted(list(range(6)) * people)
    assert_is_truth(found.points[::people], order)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(",L", ",1").replace(",R", ",2"), r"\(Nose, 1Eye, .*no known layout"),
        (lambda text: text.replace("0.8000", "high", 1), "line 4: 'high' is not a number"),
        (lambda text: text.replace("\n3,", "\n2,"), "line 7: frame 2 is there twice"),
        (lambda text: text[: len(text) - 100], "line 9: .*cut off"),
        (lambda text: text.replace("likelihood", "z"), "lacks one of the columns"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, change, message):
    (tmp_path / "a.csv").write_text(change(deeplabcut_text(ALONE)))
    with pytest.raises(KinetraceError, match=message):
        read_keypoints(tmp_path / "a.csv")


def test_names_of_body_parts():
    names = ("left_wrist", "RWrist", "rightEar", "Rear", "ear_l", "heel.L", "LEFT_FOOT_INDEX", "ear", "heel", "hip1")
    expected = ["wrist.L", "wrist.R", "ear.R", "ear.R", "ear.L", "heel.L", "big_toe.L", None, None, None]
    assert [keypoint_named(name) for name in names] == expected


def test_files_are_paired_with_videos_however_the_detector_named_them(tmp_path):
    write_openpose(tmp_path, ALONE, name="cam1_{:012}_keypoints.json")
    write_openpose(tmp_path, ALONE[:3], name="cam10_{:012}_keypoints.json")
    write_openpose(tmp_path / "cam_02_BODY_25_json", ALONE[:4], name="{}.json")
    (tmp_path / "cam3DLC_resnet50_cam1Jan1shuffle1_1000.csv").write_text(deeplabcut_text(ALONE[:5]))
    (tmp_path / "cam3DLC_resnet50_cam1Jan1shuffle1_1000_filtered.csv").write_text(deeplabcut_text(ALONE))
    paths = keypoints_for(tmp_path, ["cam1", "cam2", "cam3", "cam10"])
    lengths = {video: len(read_keypoints(path).span) for video, path in paths.items()}
    assert lengths == {"cam1": 6, "cam2": 4, "cam3": 5, "cam10": 3}
    with pytest.raises(KinetraceError, match="'cam10' match no video. Name them after one of: cam4"):
        keypoints_for(tmp_path, ["cam1", "cam2", "cam3", "cam4"])
