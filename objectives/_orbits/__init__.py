"""What `revisit` and `visibility` share: orbits, their propagation, and places on the Earth."""
