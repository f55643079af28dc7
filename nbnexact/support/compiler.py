"""When to use Numba. Small jobs run interpreted, so that they never wait for a compiler."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, cached_property, wraps
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Kernel = Callable[..., Any]  # Numba is untyped
Result = TypeVar("Result")

_always = False
_spent: dict[Patience, float] = {}
_for_this_job = ContextVar("compiling", default=False)


def use_compiled(always: bool = True) -> None:
    """Run small jobs on the compiled kernels too, which pays when there are many of them.

    Exact arithmetic changes to them by itself once it has spent a few seconds without. The first use on a
    machine compiles the kernels and caches them on disk. Results do not change.

    Parameters
    ----------
    always
        False gives the choice back to the library.

    Examples
    --------
    >>> nbn.use_compiled(False)
    """
    global _always
    _always = always
    _spent.clear()


@contextmanager
def compiling(pays: bool) -> Iterator[None]:
    """`use_compiled` for one job of many small solves. Other threads and the user's choice are untouched."""
    token = _for_this_job.set(pays or _for_this_job.get())
    try:
        yield
    finally:
        _for_this_job.reset(token)


def available() -> bool:
    """False under NUMBA_DISABLE_JIT, where `jit` interprets."""
    import numba

    return not numba.config.DISABLE_JIT


def wanted(job_is_large: bool) -> bool:
    """Whether to take the compiled route. Numba is not loaded to say no to a small job."""
    return (job_is_large or _always or _for_this_job.get()) and available()


def _is_cached(module: str) -> bool:
    """A look at Numba's usual folders, since importing it to ask would cost too much."""
    source = Path(__file__).parents[1] / module
    own, chosen = f"{source.stem}.*.nbi", os.environ.get("NUMBA_CACHE_DIR")
    shared = Path(chosen or os.path.expanduser("~/.cache/numba")).glob(f"{source.parent.name}_*/{own}")
    return any(shared) or (not chosen and any(source.parent.glob(f"__pycache__/{own}")))


class Patience:
    """Changes to some kernels once doing without them has cost this process about what loading them does."""

    def __init__(self, seconds: float, module: str = "", compiling: float = 0.0) -> None:
        """`compiling` is what they cost more, while the `module` of the package has none in the cache."""
        self._loading, self._module, self._compiling = seconds, module, compiling

    @cached_property
    def _seconds(self) -> float:
        return self._loading + (self._compiling if self._compiling and not _is_cached(self._module) else 0)

    @property
    def left(self) -> float:
        """The seconds of interpreted work that it will still put up with."""
        return 0.0 if _always or _for_this_job.get() else max(self._seconds - _spent.get(self, 0.0), 0.0)

    def runs_out(self, seconds: float) -> bool:
        """Whether to compile a job that would take so long interpreted. Either way, that time is counted."""
        _spent[self] = _spent.get(self, 0.0) + seconds
        return wanted(not self.left)


def _on_machine_words(function: Kernel) -> Kernel:
    """Interpreted with Numba's integers: loop counters have 64 bits, so that ``1 << 63`` wraps."""

    def words(*limits: int) -> Iterator[np.int64]:
        return map(np.int64, range(*limits))

    @wraps(function)
    def interpreted(*arguments: object) -> object:
        names = function.__globals__ | {"range": words}
        twin = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
        with np.errstate(all="ignore"):
            return twin(*arguments)

    return interpreted


def jit(**options: object) -> Callable[[Kernel], Kernel]:
    """The decorator of every kernel: ``numba.njit(**options)``, without the GIL, cached where possible."""
    import numba

    from nbnexact.support import kernel_cache

    def decorate(function: Kernel) -> Kernel:
        if not available():
            return _on_machine_words(function)
        dispatcher = numba.njit(**{"nogil": True, **options})(function)
        kernel_cache.attach(dispatcher)
        return dispatcher

    return decorate


@cache
def _compiled(function: Kernel) -> Kernel:
    return jit()(function)


def kernel(function: Kernel, job_is_large: bool) -> Kernel:
    """A self-contained loop over arrays, compiled if that is worth the wait."""
    return _compiled(function) if wanted(job_is_large) else function


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """Keyed by process, because threads do not survive a fork."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(core_count(), thread_name_prefix="nbnexact")


def threads() -> ThreadPoolExecutor:
    """Workers for kernels that release the GIL."""
    return _pool(os.getpid())


def in_parallel(work: Callable[[int, int], Result], count: int) -> list[Result]:
    """Call ``work(begin, end)`` on one share of ``range(count)`` per core."""
    shares = min(core_count(), count)
    if shares <= 1:
        return [work(0, count)]
    edges = [count * share // shares for share in range(shares + 1)]
    others = [threads().submit(copy_context().run, work, edges[i], edges[i + 1]) for i in range(1, shares)]
    return [work(0, edges[1]), *(other.result() for other in others)]


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector load straddles two."""
    length = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(length + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + length].view(dtype).reshape(shape)
