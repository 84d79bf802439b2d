"""Long work, in this process or in a worker."""
