"""Joints over time as text: TRC for OpenSim, and CSV for spreadsheets and scripts."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..model.arrays import Array


@dataclass(frozen=True, eq=False)
class JointTable:
    joints: list[str]
    bones: list[str]  # the user's names for the bones that start at them
    positions: Array  # (frames, joints, 3), metres, Z up
    angles: Array  # (frames, joints, 3): rotation vectors from the T-pose, each in its parent's frame
    confidence: Array  # (frames,)
    rate: float
    expressions: dict[str, Array] = field(default_factory=dict)  # (frames,) each


def write_trc(path: Path, table: JointTable, title: str) -> None:
    """In metres with Y up, as OpenSim has it."""
    count, rate = len(table.positions), f"{table.rate:.6f}".rstrip("0").rstrip(".")
    header = [
        ["PathFileType", "4", "(X/Y/Z)", as_text(re.sub(r'[\s"]+', "_", title))],
        "DataRate CameraRate NumFrames NumMarkers Units OrigDataRate OrigDataStartFrame OrigNumFrames".split(),  # noqa: SIM905
        [rate, rate, str(count), str(len(table.joints)), "m", rate, "1", str(count)],
        ["Frame#", "Time", *(cell for joint in table.joints for cell in (joint, "", ""))],
        ["", "", *(f"{axis}{number}" for number in range(1, len(table.joints) + 1) for axis in "XYZ")],
        [],
    ]
    points = (table.positions[..., [0, 2, 1]] * (1, 1, -1)).reshape(count, -1)
    rows = np.column_stack([np.arange(1, count + 1), np.arange(count) / table.rate, points])
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines("\t".join(cells) + "\n" for cells in header)
        np.savetxt(file, rows, fmt=["%d"] + ["%.6f"] * (rows.shape[1] - 1), delimiter="\t")


def write_csv(path: Path, table: JointTable) -> None:
    """A row for each joint in each frame. Frames count from 0, and angles are in degrees.

    Expressions follow in columns of their own, in the head's rows.
    """
    # Excel needs a byte-order mark to show other scripts, and simple readers trip over one.
    encoding = "utf-8" if all(bone.isascii() for bone in table.bones) else "utf-8-sig"
    bones = [as_text(bone) for bone in table.bones]
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        header = ["time", "frame", "joint", "x", "y", "z", "angle_x", "angle_y", "angle_z", "confidence", "bone"]
        writer.writerow([*header, *table.expressions])
        for frame, (positions, angles) in enumerate(zip(table.positions, np.degrees(table.angles), strict=True)):
            for joint, bone, position, angle in zip(table.joints, bones, positions, angles, strict=True):
                numbers = [*(f"{x:z.5f}" for x in position), *(f"{x:z.2f}" for x in (*angle, table.confidence[frame]))]
                face = [f"{values[frame]:z.3f}" if joint == "head" else "" for values in table.expressions.values()]
                writer.writerow([f"{frame / table.rate:.6f}", frame, joint, *numbers, bone, *face])


def as_text(name: str) -> str:
    """With an apostrophe before whatever a spreadsheet would take for a formula, a number, a date or a truth value."""
    name = re.sub(r"[\x00-\x1f]", " ", name)
    name = re.sub(r'(?<=;)(?=[\s"]*[=+\-@])', "'", name)  # where lists are split at semicolons, a cell starts there
    is_value = re.fullmatch(r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]+", name, re.I)
    return name if name[:1].isalpha() and not is_value else f"'{name}"
