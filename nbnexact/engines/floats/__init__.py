"""The float engine: matrix-free solves with a checked error bound."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
