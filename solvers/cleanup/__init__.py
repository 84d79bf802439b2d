"""Repairs to a finished motion."""
