"""A computer's hardware and software together. Every function broadcasts over its array inputs.

Source: a study of all-voting triple modular redundancy with hardware and software faults (2009), in
Korean; KoreaScience JAKO200931670572337. The equations were reconstructed from its text and tables.
"""

from objectives.computer._reliability import service, survival

__all__ = ["service", "survival"]
