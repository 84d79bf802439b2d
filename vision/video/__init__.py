"""Video files and images: their index, their decoder and their frames."""
