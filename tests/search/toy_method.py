"""A whole search method: it tries every seventh design of the grid."""

import numpy as np

from tradespace.search._cases import best_of


class EverySeventh:
    exhaustive = False

    def search(self, problem, settings, options):
        positions = np.arange(0, problem.size, 7)
        designs = problem.at_positions(positions)
        return [
            best_of(problem, setting, problem.listed(designs | setting, len(positions)))
            for setting in settings
        ]
