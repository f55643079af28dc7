import threading

import numpy as np

from nbnexact.support import scratch


def test_an_array_is_used_again_cleared_and_then_let_go(monkeypatch):
    monkeypatch.setattr(scratch, "KEPT_FROM", 10)
    monkeypatch.setattr(scratch, "_spare", {})
    with scratch.borrowed(100) as first:
        first += 1
    with scratch.borrowed(50) as second, scratch.borrowed(50) as third:
        assert len(second) == 50 and not second.any()
        assert np.shares_memory(first, second) and not np.shares_memory(second, third)
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and thread.function == scratch._spare.pop:
            thread.join()
    assert not scratch._spare
