"""The gaps over one target for every number of survivors at once, compiled.

The ends of the passes cut the window into segments. Satellites are put in a random order, and the
first j survive. A segment's level is the place in that order of the first satellite that sees it,
so it is unseen for every j up to its level. A gap for j is then a longest run of segments whose
levels are j or more, and one sweep with a stack meets each such run once.
"""

import numpy as np
from numpy.typing import NDArray

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives.revisit._gaps import NEARLY_ALWAYS


@compiled
def survivors_gaps(
    places: NDArray[np.int32],
    satellites: IntArray,
    firsts: IntArray,
    lasts: IntArray,
    cuts: FloatArray,
    wants_longest: bool,
    means: FloatArray,
    maxima: FloatArray,
    means_with_ends: FloatArray,
) -> None:
    """Fill the last three arrays, which are the fields of `SampledGaps`.

    Pass p is by `satellites[p]`, from `cuts[firsts[p]]` to `cuts[lasts[p]]`.
    """
    fleet, segments, window = places.shape[1], len(cuts) - 1, cuts[-1]
    levels = np.empty(segments + 1, np.int32)
    stack_level, stack_start = np.empty(fleet + 2, np.int64), np.empty(fleet + 2, np.int64)
    # Changes from j - 1 to j in the number of gaps and in their total length.
    counts, totals = np.empty(fleet + 2, np.int64), np.empty(fleet + 2)
    longest, ends, longer_end = np.empty(fleet + 1), np.empty(fleet + 1), np.empty(fleet + 1)
    for order in range(len(places)):
        for segment in range(segments):
            levels[segment] = fleet
        levels[segments] = -1  # closes every run
        for each in range(len(satellites)):
            place = places[order, satellites[each]]
            for segment in range(firsts[each], lasts[each]):
                levels[segment] = min(levels[segment], place)
        for j in range(fleet + 1):
            counts[j], totals[j], longest[j], ends[j], longer_end[j] = 0, 0.0, 0.0, 0.0, 0.0

        top, stack_level[0] = 0, -1
        for segment in range(segments + 1):
            level, start = levels[segment], segment
            while stack_level[top] > level:
                most, start = stack_level[top], stack_start[top]
                top -= 1
                fewest = max(stack_level[top], level) + 1
                gap = cuts[segment] - cuts[start]
                if start == 0 or segment == segments:
                    for j in range(fewest, most + 1):
                        ends[j] += gap
                        longer_end[j] = max(longer_end[j], gap)
                    continue
                counts[fewest] += 1
                counts[most + 1] -= 1
                totals[fewest] += gap
                totals[most + 1] -= gap
                if wants_longest:
                    for j in range(fewest, most + 1):
                        longest[j] = max(longest[j], gap)
            if stack_level[top] < level:
                top += 1
                stack_level[top], stack_start[top] = level, start

        count, total = 0, 0.0
        for j in range(fleet + 1):
            count, total = count + counts[j], total + totals[j]
            lone = ends[j] if 1 - ends[j] / window >= NEARLY_ALWAYS else np.inf
            means[order, j] = total / count if count else lone
            maxima[order, j] = max(longest[j], longer_end[j]) if count else lone
            means_with_ends[order, j] = (total + ends[j]) / (count + 1)
