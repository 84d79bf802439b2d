"""The properties that are saved in the .blend, and the preferences."""
