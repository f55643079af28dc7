"""The quantities of a sojourn, one kind to a file. `chains.sojourn` is their public face."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
