"""Failure rates of equipment that is sometimes moved. Functions broadcast over their arrays.

Sources: a study of failure rates by share of time moving, with RiAC-HDBK-217Plus (2011), in Korean;
KoreaScience JAKO201136151483100. Also MIL-HDBK-217F. The equations were reconstructed from the
study's text and tables.
"""

from objectives.environment._failure_rates import environment_factor, system_factors

__all__ = ["environment_factor", "system_factors"]
