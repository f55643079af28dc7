"""One move of a chain. A step knows nothing of quantities or arithmetics."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
