"""Timing and Markdown output for the benchmarks."""

import os
import platform
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

from epidash.engine.threads import thread_count

Key = TypeVar("Key")


def best_seconds(tasks: Mapping[Key, Callable[[], object]], rounds: int) -> dict[Key, float]:
    """Each task's shortest time. They take turns, so that a busy spell of the machine slows them alike."""
    best = dict.fromkeys(tasks, float("inf"))
    for _ in range(rounds):
        for key, task in tasks.items():
            started = time.perf_counter()
            task()
            best[key] = min(best[key], time.perf_counter() - started)
    return best


@contextmanager
def one_thread() -> Iterator[None]:
    with patch.dict(os.environ, EPIDASH_THREADS="1"):
        yield


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is text and the others are figures."""
    for cells in (header, ["---", *["--:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def print_machine(*libraries: str, also: str = "") -> None:
    details = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.*)", details)
    cpu = (name[1] if name else platform.machine()) + f" {'with' if 'avx512f' in details else 'without'} AVX-512"
    versions = ", ".join(f"{library} {version(library)}" for library in ("numba", "numpy", *libraries))
    print(f"{cpu}, {thread_count()} threads; Python {platform.python_version()}, {versions}{also and ', ' + also}.\n")
