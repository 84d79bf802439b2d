import numpy as np
import pytest
from live_streams import osc_messages, unity_place

from kinetrace.formats import vmc
from kinetrace.model.body import Body
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGERED, body_on
from kinetrace.model.live import LivePose
from kinetrace.model.pose import Pose, place

BODY = body_on(FINGERED, Body.standard(1.6))
FINGER = "Hips Spine Chest LeftShoulder LeftUpperArm LeftLowerArm LeftHand LeftLittleProximal LeftLittleIntermediate"
CHAINS = {"f_pinky.02.L": FINGER, "toe.R": "Hips RightUpperLeg RightLowerLeg RightFoot RightToes"}


def received(live):
    datagrams = vmc.datagrams(live, 1.5)
    assert max(map(len, datagrams)) <= 1400
    messages = [message for datagram in datagrams for message in osc_messages(datagram)]
    return messages, {name: numbers for address, name, *numbers in messages[2:-1] if address.endswith("/Pos")}


def test_the_rest_pose_is_a_vrm_avatars():
    messages, bones = received(LivePose(0, BODY, Pose.rest(BODY), 1))
    assert messages[:3] == [["/VMC/Ext/OK", 1], ["/VMC/Ext/T", 1.5], ["/VMC/Ext/Root/Pos", "root", 0, 0, 0, 0, 0, 0, 1]]
    assert all(numbers[3:] == [0, 0, 0, 1] for numbers in bones.values()) and len(bones) > 50
    assert bones["LeftHand"][0] < -0.2 and bones["LeftToes"][2] > 0.1 and bones["Hips"][1] > 0.8
    assert not any("Blend" in message[0] for message in messages)


def test_a_receiver_finds_every_joint_where_it_is_above_the_floor():
    angles = np.random.default_rng(0).normal(0, 0.8, (len(FINGERED.bones), 3))
    pose = Pose.from_angles(np.array([1.0, -2, 1.5]), angles, FINGERED)
    bones = received(LivePose(0, BODY, pose, 1, floor=0.5))[1]
    for bone, chain in CHAINS.items():
        x, y, z = place(BODY, pose).heads[FINGERED.index[bone]]
        assert unity_place(bones, chain.split()) == pytest.approx([-x, z - 0.5, -y], abs=1e-5)


def test_expressions_go_as_presets_and_by_their_own_names_and_turn_the_eyes():
    face = dict.fromkeys(EXPRESSIONS, 0.0) | {"jawOpen": 1.0, "mouthFunnel": 1.0, "eyeBlinkLeft": 0.75}
    messages, bones = received(LivePose(0, BODY, Pose.rest(BODY), 1, expressions=face | {"eyeLookOutLeft": 1.0}))
    values = {message[1]: message[2] for message in messages if message[0] == "/VMC/Ext/Blend/Val"}
    assert [values[name] for name in ("A", "O", "Blink_L", "Blink_R", "JawOpen")] == [0.5, 0.5, 0.75, 0, 1]
    assert messages[-1] == ["/VMC/Ext/Blend/Apply"]
    gaze = unity_place(bones | {"ahead": [0, 0, 1, 0, 0, 0, 1]}, ["LeftEye", "ahead"])
    assert gaze[0] < -0.4  # the avatar's left is -X
