"""Arrays as Blender images."""

import bpy
import numpy as np

from ..model.arrays import Array
from .versions import Data

SILHOUETTES = "Kinetrace Silhouettes"


def write_image(name: str, picture: Array) -> Data:
    """Creates or refreshes the image from a BGR uint8 picture."""
    height, width = picture.shape[:2]
    image: Data = bpy.data.images.get(name) or bpy.data.images.new(name, width, height)
    if tuple(image.size) != (width, height):
        image.scale(width, height)
    pixels = np.ones((height, width, 4), np.float32)
    pixels[..., :3] = picture[::-1, :, ::-1] / np.float32(255)
    image.pixels.foreach_set(pixels.ravel())
    image.pack()  # or Blender would ask to save it on quitting
    image.update()
    return image
