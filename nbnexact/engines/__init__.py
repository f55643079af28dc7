"""The arithmetics, and every numerical algorithm. `route.Route` is what quantities see of them."""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
