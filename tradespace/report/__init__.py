"""Private: what a person sees."""
