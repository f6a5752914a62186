"""Private: from a study file to a problem that can be evaluated."""
