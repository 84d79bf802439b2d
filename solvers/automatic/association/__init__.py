"""Who is who: across the views of a take, and through its time."""
