"""Large working arrays, kept a moment for the next job: fresh pages cost several times more than clearing."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from nbnexact.support.compiler import aligned_zeros

KEPT_FROM, KEPT_SECONDS = 1 << 22, 1.0

_spare: dict[object, np.ndarray] = {}


@contextmanager
def borrowed(count: int) -> Iterator[np.ndarray]:
    """So many zeros, as `aligned_zeros` gives doubles. No view of them may be used afterwards."""
    whole = np.empty(0)
    with suppress(KeyError):
        while len(whole) < count >= KEPT_FROM:
            whole = _spare.popitem()[1]
    if len(whole) < count:
        whole = aligned_zeros(count, float)
    else:
        whole[:count] = 0
    yield whole[:count]
    if count >= KEPT_FROM:
        _spare[key := object()] = whole
        timer = threading.Timer(KEPT_SECONDS, _spare.pop, (key, None))
        timer.daemon = True
        timer.start()
