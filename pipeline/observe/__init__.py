"""A take to observations: frames, prefetch, detection and its cache."""
