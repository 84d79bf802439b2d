"""What every solver shares: least squares, its terms, and the first fit to marks."""
