"""Render the demo take into assets/demo, and its true joints into tests/data/demo_truth.csv.

    pip install --no-deps anny==0.6.2
    python tools/render_demo.py                       the whole take
    python tools/render_demo.py --sheet sheet.png     a few frames to look at, and nothing else

Needs the project's own dependencies and, on Linux, an EGL driver (Debian: libegl1 libegl-mesa0 libgl1-mesa-dri).
"""

import argparse
import tempfile
from pathlib import Path

import bpy
import cv2
import numpy as np
from demo import clothes, room
from demo.figure import load_figure
from demo.performance import FRAME_COUNT, RATE, Posed

ROOT = Path(__file__).resolve().parents[1]
TAKE = ROOT / "assets" / "demo"
MARK_NOISE = 1.0  # pixels, as a careful click
DEEPEST_JOINT = 0.22  # metres: a joint further behind the visible surface is hidden


def add_actor(figure, poses):
    vertices = clothes.dressed(figure)
    actor = room.add_mesh(vertices, figure.faces, figure.uvs, clothes.texture(figure))
    actor.data.shade_smooth()

    def follow(scene, _depsgraph):
        actor.data.vertices.foreach_set("co", poses[scene.frame_current].skin(vertices).ravel())
        actor.data.update()

    bpy.app.handlers.frame_change_pre.append(follow)
    return actor


def render_video(path, first, last):
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end, scene.render.fps = first, last, RATE
    if hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "VIDEO"
    scene.render.image_settings.file_format = "FFMPEG"
    video = scene.render.ffmpeg
    video.format, video.codec, video.constant_rate_factor, video.gopsize = "MPEG4", "H264", "HIGH", FRAME_COUNT // 2
    scene.render.filepath = str(path)
    bpy.ops.render.render(animation=True)


def render_still(frame):
    """By way of the codec, so that a still has the colours of the videos."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "still.mp4"
        render_video(path, frame, frame)
        return cv2.VideoCapture(str(path)).read()[1]


def calibration(name):
    rotation, translation = room.placement(name)
    fields = {
        "size": list(room.SIZE),
        "matrix": room.intrinsics(name).tolist(),
        "distortions": [0.0] * 5,
        "rotation": cv2.Rodrigues(rotation)[0].ravel().round(9).tolist(),
        "translation": translation.round(9).tolist(),
    }
    return "\n".join([f"[{name}]", f'name = "{name}"', *(f"{key} = {value}" for key, value in fields.items()), ""])


def marks(actor, joints):
    yield "camera,frame,joint,x,y"
    bpy.context.scene.frame_set(0)
    random = np.random.default_rng(2)
    for name, (position, _) in room.CAMERAS.items():
        rotation, translation = room.placement(name)
        for joint, point in joints.items():
            hit, surface, *_ = actor.ray_cast(position, point - position)
            if not hit or np.linalg.norm(point - surface) < DEEPEST_JOINT:
                seen = room.intrinsics(name) @ (rotation @ point + translation)
                x, y = seen[:2] / seen[2] + random.normal(0, MARK_NOISE, 2)
                yield f"{name},0,{joint},{x:.1f},{y:.1f}"


def truth(poses):
    yield "frame,joint,x,y,z"
    for frame, pose in enumerate(poses):
        yield from (f"{frame},{joint},{x:.4f},{y:.4f},{z:.4f}" for joint, (x, y, z) in pose.joints.items())


def write_lines(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines).rstrip() + "\n", encoding="utf-8", newline="\n")


def render_take(actor, poses):
    write_lines(TAKE / "calibration.toml", map(calibration, room.CAMERAS))
    write_lines(TAKE / "marks.csv", marks(actor, poses[0].joints))
    write_lines(ROOT / "tests" / "data" / "demo_truth.csv", truth(poses))
    (TAKE / "background").mkdir(exist_ok=True)
    for name in room.CAMERAS:
        room.look_through(name)
        actor.hide_render = True
        cv2.imwrite(str(TAKE / "background" / f"{name}.jpg"), render_still(0), [cv2.IMWRITE_JPEG_QUALITY, 95])
        actor.hide_render = False
        render_video(TAKE / f"{name}.mp4", 0, FRAME_COUNT - 1)


def render_sheet(path):
    rows = []
    for name in room.CAMERAS:
        room.look_through(name)
        rows.append(np.hstack([render_still(frame) for frame in (0, 37, 73)]))
    cv2.imwrite(path, np.vstack(rows))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sheet", metavar="PNG")
    sheet = parser.parse_args().sheet
    figure = load_figure()
    poses = [Posed(figure, frame) for frame in range(FRAME_COUNT)]
    room.build_room()
    actor = add_actor(figure, poses)
    if sheet:
        render_sheet(sheet)
    else:
        render_take(actor, poses)
    bpy.app.handlers.frame_change_pre.clear()  # with a handler left, bpy 4.5 hangs at exit


if __name__ == "__main__":
    main()
