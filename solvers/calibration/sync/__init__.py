"""When each clip starts, from its sound or from the actor's motion."""
