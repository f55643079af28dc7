"""Perron roots: λ_b of Q, the step within a region, and λ* = 1/(1 - λ_b) of (I - Q)^-1."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
