"""Twist tracking: Bregler and Malik, "Video Motion Capture", with Liu and Chellappa's separate base."""
