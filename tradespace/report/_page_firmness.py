# TRANSITION: this file goes
from tradespace.report._page_sensitivity import sensitivity_section as firmness_section

__all__ = ["firmness_section"]
