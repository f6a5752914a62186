"""The confidence interval of a sampled probability."""

import numpy as np

from objectives._quantity import FloatArray

Z_95 = 1.959964


def wilson(share: FloatArray, samples: int) -> tuple[FloatArray, FloatArray]:
    """Wilson's 95 % score interval of a proportion p. Its width is not 0 even at p = 0 or 1.

    With w = z²/n, it is [p + w/2 ± √(w p (1 - p) + w²/4)] / (1 + w).

    >>> [round(float(end), 4) for end in wilson(np.array(1.0), 100)]
    [0.963, 1.0]
    """
    weight = Z_95**2 / samples
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
