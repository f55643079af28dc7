"""The leading terms of a network with basins as its noise vanishes."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
