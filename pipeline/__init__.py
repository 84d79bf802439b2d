"""Take in, motion out."""
