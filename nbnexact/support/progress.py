"""One line of progress on standard error, shown only on a terminal and only for long work."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress

from nbnexact.support.limits import check, duration_text

QUIET_SECONDS = 1.5
REDRAW_SECONDS = 0.2


class Progress:
    """Use as ``with Progress("primes", total) as progress: ... progress.advance()``."""

    def __init__(self, title: str, total: float | None = None) -> None:
        self.title, self.total, self.done = title, total, 0.0
        self._began = time.monotonic()
        self._next_draw = self._began + QUIET_SECONDS
        self._drawn = False

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._draw("")

    def advance(self, amount: float = 1) -> None:
        check(self.title)
        self.done += amount
        now = time.monotonic()
        if now < self._next_draw:
            return
        self._next_draw = now + REDRAW_SECONDS
        if not _on_a_terminal() or os.environ.get("NBNEXACT_PROGRESS") == "0":
            return
        elapsed = now - self._began
        if self.total and 0 < self.done <= self.total:
            left = duration_text(elapsed * (self.total / self.done - 1))
            self._draw(f"{self.title}: {self.done / self.total:.0%}, about {left} left")
        else:
            self._draw(f"{self.title}: {self.done:.0f} done in {duration_text(elapsed)}")

    def _draw(self, text: str) -> None:
        import shutil  # loads the compressors

        self._drawn = True
        with suppress(OSError, ValueError):  # a terminal that has gone does not end the work
            sys.stderr.write(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()


def _on_a_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # absent, or closed
        return False
