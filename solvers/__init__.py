"""The mathematics: numpy and scipy only, with no pixels decoded and no Blender."""
