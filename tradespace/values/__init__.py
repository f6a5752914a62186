"""Private: units, dates and expressions."""
