"""A progress bar on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 0.7
_WIDTH = 30


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Shows only on a terminal, and only once the work has taken a noticeable time."""
    started: float | None = None
    line = ""

    def show(share: float) -> None:
        nonlocal line, started
        started = started or time.monotonic()  # from the first report, so that compiling does not skew the forecast
        elapsed = time.monotonic() - started
        if elapsed < _QUIET_SECONDS or not sys.stderr.isatty() or share <= 0:
            return
        bar = ("#" * round(share * _WIDTH)).ljust(_WIDTH, "-")
        if (new := f"[{bar}] {share:4.0%}  {elapsed * (1 - share) / share:.0f} s left  ") != line:
            line = new
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
