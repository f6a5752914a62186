"""Private: errors, file access and text decoding."""
