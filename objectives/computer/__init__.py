"""A computer's hardware and software together. Every function broadcasts over its array inputs."""

from objectives.computer._measures import service, survival

__all__ = ["service", "survival"]
