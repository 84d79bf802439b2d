"""The path of a camera that turns, zooms or travels, from the corners of the background."""
