"""The captured armature and its actions."""
