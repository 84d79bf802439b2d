"""What pictures tell of cameras: boards, lenses, upright edges and the motion of the background."""
