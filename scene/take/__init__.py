"""Strips, cameras and marks, to and from a take."""
