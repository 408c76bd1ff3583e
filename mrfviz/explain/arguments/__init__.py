"""The explanations that take the place of a move's: of one pixel, and of the theory."""
