"""A module per algorithm, one registry, and the loop that runs them."""
