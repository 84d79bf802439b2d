"""One camera and no marks: from a detector's keypoints to a body that travels over a level floor."""
