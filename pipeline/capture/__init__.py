"""Take in, motion out. One file for each solver, which reads from top to bottom as its method."""
