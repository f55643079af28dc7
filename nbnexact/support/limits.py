"""Refuse a job that cannot fit in memory or in time, before it starts."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from nbnexact.support.errors import InputError, LimitError

DEFAULT_SECONDS = 3600.0
ASSUMED_MEMORY = 16 * 2**30  # where the system does not tell
_patience = ContextVar("seconds", default=math.inf)
_room = ContextVar("bytes", default=math.inf)
_deadline = ContextVar("deadline", default=(math.inf, math.inf))  # on the clock, and the seconds allowed


class OutOfTime(LimitError):
    """Work was stopped by `within`, or not begun because of `at_most`."""


def _setting(name: str) -> float | None:
    text = os.environ.get(name)
    if not text:
        return None
    try:
        value = float(text)
    except ValueError:
        value = 0.0
    if not value > 0:
        raise InputError(f"{name} must be a positive number, not {text!r}")
    return value


@cache
def _machine_memory() -> int:
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return ASSUMED_MEMORY
    for container_limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            memory = min(memory, int(Path(container_limit).read_text()))
        except (OSError, ValueError):
            continue
    return memory


def memory_limit() -> float:
    """Bytes that one job may use: NBNEXACT_MAX_GB, or 80% of the machine."""
    gigabytes = _setting("NBNEXACT_MAX_GB")
    return min(gigabytes * 1e9 if gigabytes else 0.8 * _machine_memory(), _room.get())


def time_limit() -> float:
    """Estimated seconds beyond which a job is refused: NBNEXACT_MAX_SECONDS, or an hour."""
    return min(_setting("NBNEXACT_MAX_SECONDS") or DEFAULT_SECONDS, _patience.get())


@contextmanager
def at_most(seconds: float, memory: float = math.inf) -> Iterator[None]:
    """Lower limits, for an attempt that has another way to fall back on."""
    before = _patience.set(min(seconds, _patience.get())), _room.set(min(memory, _room.get()))
    try:
        yield
    finally:
        _patience.reset(before[0])
        _room.reset(before[1])


class _Clock:
    """Seconds of work. It keeps wall time on an idle machine, and slows down with the process on a busy one.

    Nor does it count compiling. So neither other jobs nor a first run change how far a budget goes.
    """

    def __init__(self) -> None:
        self.pauses, self._seconds, self._last = 0, 0.0, (time.monotonic(), time.process_time())

    def __call__(self) -> float:
        (wall, processor), self._last = self._last, (time.monotonic(), time.process_time())
        if not self.pauses:
            self._seconds += max(0.0, min(self._last[0] - wall, self._last[1] - processor))
        return self._seconds

    def pause(self, change: int) -> None:
        self()
        self.pauses += change


clock = _Clock()


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Stop work that outlasts its estimate, at its next `check`."""
    token = _deadline.set(min((clock() + seconds, seconds), _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Of the time that `within` has given."""
    return _deadline.get()[0] - clock()


def stopped(job: str) -> OutOfTime:
    return OutOfTime(
        f"the work ({job}) was stopped after {duration_text(_deadline.get()[1])}; allow more seconds"
    )


def check(job: str) -> None:
    if _deadline.get()[0] < math.inf and seconds_left() < 0:
        raise stopped(job)


def duration_text(seconds: float) -> str:
    for unit, length in (("years", 3.15e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}" if seconds > 1e10 else f"{seconds / length:.0f} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def require(job: str, remedy: str, *, seconds: float = 0.0, memory: float = 0.0) -> None:
    """Raise LimitError if the estimated `seconds` or `memory` (in bytes) of `job` is too much."""
    if memory > memory_limit():
        raise LimitError(
            f"{job} needs about {memory / 1e9:.3g} GB of memory, and the limit is "
            f"{memory_limit() / 1e9:.3g} GB (NBNEXACT_MAX_GB); {remedy}"
        )
    if seconds > (limit := time_limit()):
        cause = f"{job} would take about {duration_text(seconds)}"
        if limit == _patience.get():
            raise OutOfTime(f"{cause}, and has {duration_text(limit)}; allow more seconds, or {remedy}")
        raise LimitError(f"{cause}, and the limit is {duration_text(limit)} (NBNEXACT_MAX_SECONDS); {remedy}")
