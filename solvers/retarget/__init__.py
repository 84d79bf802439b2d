"""Motion from any humanoid skeleton onto the shared one, and from there onto any character."""
