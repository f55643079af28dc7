"""Questions about cell fates: passage times, relative stability, and which nodes matter."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
