"""What the models of a fleet of satellites share. It imports none of them."""
