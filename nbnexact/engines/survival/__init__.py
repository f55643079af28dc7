"""The survival function W(k) = b Q^k 1 at every step at once, for numeric rates, with proved error bounds.

After a transient, the vectors Q^k 1 obey a short linear recurrence up to a tiny residual. Its roots are
the slow modes, and its residual bounds the error at all later steps. So no cost grows with the mean.
"""

from nbnexact.support import deferred

__getattr__ = deferred.modules_of(__name__)
