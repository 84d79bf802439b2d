"""What the user is shown: progress, summaries and previews."""
