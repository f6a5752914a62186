"""Sampled search with Optuna."""
