"""What every layer shares: cameras, the body, takes, motions and errors."""
