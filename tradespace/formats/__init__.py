"""Private: the files that are read and written."""
