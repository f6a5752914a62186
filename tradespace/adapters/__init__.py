"""Private: builds a model from a user's files."""
