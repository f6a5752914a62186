"""Private: stored results and exports."""
