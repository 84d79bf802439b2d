"""The demo's motion: a T-pose, two steps with a wave, and a kick. Legs follow the feet by inverse kinematics."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

RATE, FRAME_COUNT = 30, 96
X, Y, Z = np.eye(3)

# Each channel is keyed by seconds, and holds still between equal keys. Angles are degrees.
_KEYS = {
    # Across, along, and down from standing straight.
    "root": {0.15: (0, 0.3, 0.004), 0.5: (-0.04, 0.27, 0.015), 0.95: (0.02, 0.07, 0.045), 1.25: (0.08, -0.09, 0.02)}
    | {1.6: (0.05, -0.24, 0.04), 1.95: (-0.02, -0.37, 0.035), 2.4: (-0.04, -0.4, 0.03), 3.1: (0.05, -0.43, 0.02)},
    # Forward bend, sideways lean, turn to the left.
    "hips": {0.15: (0, 0, 0), 0.9: (2, 2, -6), 1.5: (2, -2, 14), 1.95: (5, 0, 16), 2.4: (-12, -4, 2), 3.1: (1, 0, 16)},
    "chest": {0.15: (0, 0, 0), 0.9: (2, 0, 9), 1.5: (1, 7, -10), 1.95: (3, 0, -8), 2.4: (9, 3, 15), 3.1: (2, 0, 0)},
    "head": {0.15: (0, 0, 0), 0.8: (4, 0, -4), 1.4: (-4, -4, -18), 2.0: (6, 0, -4), 2.4: (10, 0, -6), 3.1: (0, 0, 5)},
    # From the T-pose: lowered, swung forwards, rolled palm up, and the elbow's bend.
    "arm.L": {0.15: (0, 0, 0, 3), 0.9: (68, -14, 0, 20), 1.5: (70, 20, 0, 35), 1.95: (62, 22, 0, 55)}
    | {2.4: (48, -28, 0, 30), 3.1: (72, 4, 0, 20)},
    "arm.R": {0.15: (0, 0, 0, 3), 0.75: (-8, 15, 75, 95), 1.0: (-16, 15, 80, 50), 1.25: (-12, 15, 80, 100)}
    | {1.5: (-14, 15, 78, 52), 2.0: (42, 5, 20, 55), 2.4: (48, 40, 10, 75), 3.1: (72, 4, 0, 20)},
    # The base of the toes (across, along, lifted), then the heel's rise and the turn to the left.
    "foot.L": {0.3: (0.13, 0.18, 0, 0, 5), 0.42: (0.13, 0.18, 0, 14, 5), 0.67: (0.14, -0.02, 0.06, 12, 6)}
    | {0.95: (0.16, -0.22, 0, 0, 8), 1.6: (0.16, -0.22, 0, 0, 8), 1.95: (0.16, -0.22, 0, 32, 8)}
    | {2.18: (0.17, -0.68, 0.27, 15, 10), 2.42: (0.2, -1.2, 0.66, -48, 12), 2.7: (0.2, -0.82, 0.25, 5, 16)}
    | {3.0: (0.22, -0.55, 0, 0, 22)},
    "foot.R": {0.65: (-0.13, 0.18, 0, 0, -5), 1.02: (-0.13, 0.18, 0, 26, -5), 1.3: (-0.11, -0.18, 0.07, 18, 0)}
    | {1.62: (-0.06, -0.53, 0, 0, 4)},
}


def _at(channel, seconds):
    times, values = zip(*_KEYS[channel].items(), strict=True)
    eased = PchipInterpolator([-1, *times, 10], [values[0], *values, values[-1]])
    return eased(seconds)


def _turn(axes, degrees):
    return Rotation.from_euler(axes, degrees, degrees=True).as_matrix()


def _unit(vector):
    return vector / np.linalg.norm(vector)


def _basis(along, hinge):
    normal = _unit(np.cross(along, hinge))
    return np.column_stack([_unit(along), np.cross(normal, _unit(along)), normal])


class Posed:
    """The figure at one instant: each part's rotation and shift from rest, and the marked joints."""

    def __init__(self, figure, frame):
        self._rest, self._seconds = figure.joints, frame / RATE
        self._weights, self._parts, self.joints = figure.weights, {}, {}
        self._pose_trunk()
        for side, sign in (("L", 1), ("R", -1)):
            self._pose_arm(side, sign)
            self._pose_leg(side)

    def skin(self, vertices):
        return sum(weight[:, None] * self._carry(part, vertices) for part, weight in self._weights.items())

    def _carry(self, part, points):
        rotation, shift = self._parts[part]
        return points @ rotation.T + shift

    def _attach(self, part, parent, pivot, rotation):
        """Give a part its rotation in the world, and return where its parent has carried its pivot."""
        place = self._carry(parent, pivot)
        self._parts[part] = rotation, place - rotation @ pivot
        return place

    def _pose_trunk(self):
        rest = self._rest
        middle = (rest["l-upper-leg"] + rest["r-upper-leg"]) / 2
        across, along, down = _at("root", self._seconds)
        hips = _turn("xyz", _at("hips", self._seconds))
        self._parts["hips"] = hips, (across, along, middle[2] - down) - hips @ middle
        bend, nod = (_turn("xyz", _at(channel, self._seconds) / 2) for channel in ("chest", "head"))
        self._attach("spine", "hips", rest["spine-3"], hips @ bend)
        self._attach("chest", "spine", rest["spine-2"], hips @ bend @ bend)
        self.joints["neck"] = self._attach("neck", "chest", rest["neck"], hips @ bend @ bend @ nod)
        self.joints["head"] = self._attach("head", "neck", rest["head"], hips @ bend @ bend @ nod @ nod)

    def _pose_arm(self, side, sign):
        shoulder, elbow, wrist = (self._rest[f"{side.lower()}-{name}"] for name in ("shoulder", "elbow", "hand"))
        lowered, swung, rolled, bent = _at(f"arm.{side}", self._seconds)
        upper = self._parts["chest"][0] @ _turn("YZX", (sign * lowered, -sign * swung, -rolled))
        lower = upper @ _turn("z", -sign * bent)
        hinge, t_pose = np.cross(elbow - shoulder, wrist - elbow), _basis(sign * X, -sign * Z)
        upper, lower = (
            upper @ t_pose @ _basis(elbow - shoulder, hinge).T,
            lower @ t_pose @ _basis(wrist - elbow, hinge).T,
        )
        self.joints[f"shoulder.{side}"] = self._attach(f"upper_arm.{side}", "chest", shoulder, upper)
        self.joints[f"elbow.{side}"] = self._attach(f"forearm.{side}", f"upper_arm.{side}", elbow, lower)
        self.joints[f"wrist.{side}"] = self._attach(f"hand.{side}", f"forearm.{side}", wrist, lower)

    def _pose_leg(self, side):
        hip, knee, ankle, toe = (self._rest[f"{side.lower()}-{n}"] for n in ("upper-leg", "knee", "ankle", "foot-1"))
        across, along, lifted, heel, turned = _at(f"foot.{side}", self._seconds)
        foot = _turn("xz", (heel, turned))
        start, end = self._carry("hips", hip), (across, along, toe[2] + lifted) + foot @ (ankle - toe)
        thigh, shin, reach = (np.linalg.norm(vector) for vector in (knee - hip, ankle - knee, end - start))
        if reach >= thigh + shin:
            raise ValueError(f"foot.{side} is {reach - thigh - shin:.3f} m out of reach at {self._seconds:.2f} s")
        down, hinge, ahead = _basis(end - start, foot @ X).T
        part = (thigh**2 - shin**2 + reach**2) / (2 * reach)
        bend = start + part * down + np.sqrt(thigh**2 - part**2) * ahead
        upper = _basis(bend - start, hinge) @ _basis(knee - hip, X).T
        lower = _basis(end - bend, hinge) @ _basis(ankle - knee, X).T
        toes = _turn("xz", (heel * min(1, lifted / 0.05), turned))  # flat while they are on the floor
        self.joints[f"hip.{side}"] = self._attach(f"thigh.{side}", "hips", hip, upper)
        self.joints[f"knee.{side}"] = self._attach(f"shin.{side}", f"thigh.{side}", knee, lower)
        self.joints[f"ankle.{side}"] = self._attach(f"foot.{side}", f"shin.{side}", ankle, foot)
        self.joints[f"toe.{side}"] = self._attach(f"toe.{side}", f"foot.{side}", toe, toes)
