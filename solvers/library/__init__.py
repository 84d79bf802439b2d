"""Park, Choi and Shin's reconstruction from one camera: a similar clip of a library, bent to fit 2D points."""
