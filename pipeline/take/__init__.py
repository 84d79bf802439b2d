"""A folder or files to a Take."""
