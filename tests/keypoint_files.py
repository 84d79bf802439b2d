"""Keypoints of a known motion, written as other detectors write them."""

import json

import numpy as np
import synthetic

from kinetrace.model.keypoints import KEYPOINT_BONES, KEYPOINT_ORIGINS, KEYPOINT_PLACES, KEYPOINTS
from kinetrace.model.pose import place

# Spelt as the detectors' own documentation does, apart from the product's tables.
_COCO = "Nose LEye REye LEar REar LShoulder RShoulder LElbow RElbow LWrist RWrist LHip RHip LKnee RKnee LAnkle RAnkle"
_FEET = "LBigToe LSmallToe LHeel RBigToe RSmallToe RHeel"
_LIMBS = "RShoulder RElbow RWrist LShoulder LElbow LWrist MidHip RHip RKnee RAnkle LHip LKnee LAnkle"
_BLAZE_LIMBS = (
    "LShoulder RShoulder LElbow RElbow LWrist RWrist LLittle RLittle LIndex RIndex LHand2 RHand2 "
    "LHip RHip LKnee RKnee LAnkle RAnkle LHeel RHeel LBigToe RBigToe"
)


def _hand(side):
    return " ".join(side + {0: "Wrist", 5: "Index", 17: "Little"}.get(n, f"Hand{n}") for n in range(21))


ORDERS = {
    "BODY_25": f"Nose Neck {_LIMBS} REye LEye REar LEar {_FEET}".split(),
    "BODY_25B": f"{_COCO} Neck Head {_FEET}".split(),
    "COCO-17": _COCO.split(),
    "HALPE-26": f"{_COCO} Head Neck MidHip LBigToe RBigToe LSmallToe RSmallToe LHeel RHeel".split(),
    "COCO-18": f"Nose Neck {_LIMBS.replace('MidHip ', '')} REye LEye REar LEar".split(),
    "COCO-133": f"{_COCO} {_FEET} {'Nose ' * 68} {_hand('L')} {_hand('R')}".split(),
    "BlazePose": f"Nose {'LEye ' * 3} {'REye ' * 3} LEar REar Nose Nose {_BLAZE_LIMBS}".split(),
}
ORDERS["HALPE-68"] = ORDERS["HALPE-26"] + ORDERS["COCO-133"][91:]
ORDERS["HALPE-136"] = ORDERS["HALPE-26"] + ORDERS["COCO-133"][23:]
ORDERS["BODY_135"] = ORDERS["BODY_25B"] + _hand("L").split()[1:] + _hand("R").split()[1:] + ["Nose"] * 70


def true_pixels(frames=6, camera=None):
    """(frames, keypoints, 2) of the marching actor."""
    motion, camera = synthetic.marching(frames), camera or synthetic.ring_of_cameras(1)[0]
    placed = place(motion.body, motion.poses)
    offsets = np.einsum("fkij,kj->fki", placed.frames[:, KEYPOINT_BONES], KEYPOINT_PLACES)
    return camera.project(placed.heads[:, np.where(KEYPOINT_ORIGINS < 0, KEYPOINT_BONES, KEYPOINT_ORIGINS)] + offsets)


def their_name(keypoint):
    part, _, side = keypoint.partition(".")
    return side + part.title().replace("_", "")


def in_order(pixels, order):
    """(points, 3) with the confidence 0.8."""
    named = {their_name(name): pixel for name, pixel in zip(KEYPOINTS, pixels, strict=True)}
    named |= {"Neck": (named["LShoulder"] + named["RShoulder"]) / 2, "MidHip": (named["LHip"] + named["RHip"]) / 2}
    named |= {"Head": named["Nose"] - (0, 12), "LSmallToe": named["LBigToe"] + 2, "RSmallToe": named["RBigToe"] - 2}
    named |= {f"{side}Hand{n}": named[f"{side}Index"] + n / 10 for side in "LR" for n in range(21)}
    return np.array([[*named[name], 0.8] for name in order])


def write_openpose(folder, frames, order=ORDERS["BODY_25"], name="cam1_{:012}_keypoints.json", first=0):
    """`frames` holds a list of people (keypoints, 2) for each frame."""
    folder.mkdir(parents=True, exist_ok=True)
    for frame, people in enumerate(frames, first):
        entries = [{"person_id": [-1], "pose_keypoints_2d": in_order(p, order).ravel().tolist()} for p in people]
        (folder / name.format(frame)).write_text(json.dumps({"version": 1.3, "people": entries}))
    return folder


def deeplabcut_text(frames, order=ORDERS["HALPE-26"]):
    count = len(frames[0])
    columns = [("DLC_net", f"person{n}", part, axis) for n in range(count) for part in order for axis in _AXES]
    titles = ("scorer", "individuals", "bodyparts", "coords")
    rows = [[title, *cells] for title, cells in zip(titles, zip(*columns, strict=True), strict=True)]
    rows = [row for row in rows if count > 1 or row[0] != "individuals"]
    for frame, people in enumerate(frames):
        rows.append([str(frame), *(f"{value:.4f}" for person in people for value in in_order(person, order).ravel())])
    return "".join(",".join(row) + "\n" for row in rows)


_AXES = ("x", "y", "likelihood")
