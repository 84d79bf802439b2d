"""Bregler and Malik, "Tracking People with Twists and Exponential Maps", with Liu and Chellappa's separate base."""
