"""Fingers, wrists and arms from the points of hands, over a whole take or in one frame."""
