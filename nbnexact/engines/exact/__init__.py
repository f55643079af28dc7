"""The closed-form, rational and series engines."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
