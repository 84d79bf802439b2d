"""Where the cameras stand and what lenses they have, from the actor or from a board."""
