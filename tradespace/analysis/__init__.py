"""Private: the questions that can be asked of a study besides its search."""
