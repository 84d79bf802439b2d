"""One instant cut out of every camera's footage: pictures, silhouettes, colours and edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.observations import OUTLINE_SPACING, Silhouettes, lookup
from ...vision.silhouettes import colours, outlines
from ...vision.silhouettes.crops import Crop
from .camera_frames import CameraFrames

if TYPE_CHECKING:  # the second process has no detector, and starts sooner without its imports
    from ...vision.networks.body import Detection

_FULLEST = 0.7  # of a crop
_EMPTIEST = 60  # pixels


@dataclass(frozen=True, eq=False)
class CropRequest:
    frame: int
    windows: Array  # (views, 3, 3)
    extent: tuple[int, int]
    joints: Array  # (views, n, 2): where they are expected in the crops
    raised: Array  # (n,) bool: too high for the actor's own shadow to lie there
    pixel: float  # metres
    colours: bool
    edges: bool


@dataclass(frozen=True, eq=False)
class ViewCrop:
    """One view's share of a `CropStack`."""

    picture: Array
    seen: Array
    mask: Array | None
    trace: tuple[Array, Array, Array]
    pyramid: list[Array]
    edges: Array | None
    fault: str


@dataclass(frozen=True, eq=False)
class CropStack:
    pictures: Array
    seen: Array
    silhouettes: Silhouettes
    pyramid: list[Array]  # empty unless ordered
    edges: Array  # likewise
    faults: list[str]  # what is wrong with each silhouette, if anything

    @property
    def lacks_a_silhouette(self) -> bool:
        """In a view that sees the actor."""
        return bool((~self.silhouettes.usable & (np.array(self.faults) != "unseen")).any())

    @classmethod
    def of(cls, parts: Sequence[ViewCrop]) -> "CropStack":
        masks = [np.zeros(part.seen.shape, np.uint8) if part.mask is None else part.mask for part in parts]
        usable = np.array([part.mask is not None for part in parts])
        return cls(
            np.stack([part.picture for part in parts]),
            np.stack([part.seen for part in parts]),
            outlines.gather(masks, [part.trace for part in parts], usable),
            [np.stack(level) for level in zip(*(part.pyramid for part in parts), strict=True)],
            np.array([part.edges for part in parts if part.edges is not None]),
            [part.fault for part in parts],
        )


def crop_view(
    request: CropRequest, view: int, view_frames: CameraFrames, detect: "Callable[[], Detection | None] | None" = None
) -> ViewCrop:
    """The detector's mask stands in where there is no other."""
    frame, joints = request.frame, request.joints[view]
    whole, crop = view_frames.picture(frame), view_frames.crop(frame, request.windows[view], request.extent)
    picture, shown = crop.cut(whole), joints[lookup(crop.seen[None], np.array(0), joints)]
    mask, fault = None, "unseen"
    if len(shown):
        foreground = view_frames.foreground(frame, whole, crop, picture, joints[request.raised])
        mask, fault = _checked(foreground, crop, shown, view_frames.learns)
        if mask is None and detect and (found := detect()):
            inset = (crop.cut_inset(found.silhouette(), found.region.matrix) > 127).view(np.uint8) & crop.seen
            mask, fault = _checked(inset, crop, shown, learnt=False)
    trace = _no_trace(crop.size) if mask is None else outlines.trace(mask, crop.seen, OUTLINE_SPACING / request.pixel)
    pyramid = colours.pyramid(picture) if request.colours else []
    edges = outlines.edge_map(picture, mask) if request.edges else None
    return ViewCrop(picture, crop.seen, mask, trace, pyramid, edges, fault)


def _checked(foreground: Array | None, crop: Crop, joints: Array, learnt: bool) -> tuple[Array | None, str]:
    """The actor's part of a foreground, or None and what is wrong with it."""
    if foreground is None:
        return None, ""
    if np.count_nonzero(foreground) > _FULLEST * np.count_nonzero(crop.seen):
        return None, "full"
    mask = outlines.keep_actor(foreground, joints)
    # Whatever part of the actor stayed in one place has been learnt as the room.
    if learnt and lookup(cv2.dilate(mask, np.ones((9, 9), np.uint8))[None], np.array(0), joints).mean() < 0.85:
        return None, "still"
    return (mask, "") if np.count_nonzero(mask) >= _EMPTIEST else (None, "empty")


def _no_trace(size: tuple[int, int]) -> tuple[Array, Array, Array]:
    return np.full(size[::-1], 1000, np.float32), np.zeros((0, 2)), np.zeros((0, 2))
