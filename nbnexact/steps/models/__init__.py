"""Chains as users state them, each of which finds the smallest step that a question needs."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
