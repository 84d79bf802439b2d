"""The head's turn and the expression, from the face mesh."""
