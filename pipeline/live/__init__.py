"""Live capture: cameras in, a pose out as soon as it is known."""
