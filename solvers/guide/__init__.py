"""A first motion from keypoints in calibrated views. It guides the image tracker of the automatic solver."""
