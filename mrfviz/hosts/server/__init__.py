"""Many users on one server: shared runs, the scheduler and the limits on a run."""
