"""Chains whose states are the attractors."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
