"""Kinetrace: markerless motion capture for Blender."""
