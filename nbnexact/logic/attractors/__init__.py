"""Attractors and basins from the rules alone, for networks whose 2^n states cannot be listed."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
