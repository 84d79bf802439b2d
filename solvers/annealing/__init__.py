"""Davison, Deutscher and Reid's annealed particle filter, with the schedule of Deutscher, Blake and Reid."""
