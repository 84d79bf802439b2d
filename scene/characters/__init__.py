"""The user's characters, and other tools' animation files."""
