"""What lets one server hold many users: limits on a run, turns at the cores, and caches."""
