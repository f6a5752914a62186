"""Private: the searches."""
