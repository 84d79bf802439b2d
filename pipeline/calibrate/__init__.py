"""Putting clips in step, and finding their cameras."""
