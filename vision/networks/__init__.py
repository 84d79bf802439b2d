"""The neural networks, each run on a crop."""
