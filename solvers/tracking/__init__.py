"""What the frame-to-frame methods share: appearance, shape, recovery, and the passes over a take."""
