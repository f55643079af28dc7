"""Answers from a step whose states are listed, in each arithmetic that solves."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
