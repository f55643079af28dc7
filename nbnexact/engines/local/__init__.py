"""Exact series from the states within a few flips of an attractor, with no state space."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
