"""Making one motion of the overlapping stretches of a long take."""
