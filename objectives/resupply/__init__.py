"""Spares for a large constellation, launched to each plane or kept in parking orbits.

Source: P. Jakob, S. Shimizu, S. Yoshikawa and K. Ho (2019), Journal of Spacecraft and Rockets
56(5).
"""
