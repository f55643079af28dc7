"""Steps on float vectors, with no subtraction."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
