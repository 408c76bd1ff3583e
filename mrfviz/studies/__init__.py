"""Many runs at once: sweeps, searches, races and the papers' experiments."""
