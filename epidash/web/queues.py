"""Two queues that keep other work from crowding out the answers to sliders, which join neither.

Heavy work is what somebody waits for: a map, a check of a paper, a big run. A follow-up only adds to an answer that is
already on screen, so it is the first to be put off.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

MOST_WAITING = 8  # in each queue
_FOLLOW_UP_PATIENCE = 0.5  # seconds; by then its slider has probably moved again


class Busy(Exception):
    """Too much work is waiting. The browser asks again shortly."""


class _Queue:
    def __init__(self) -> None:
        self.turn, self.places = threading.Semaphore(), threading.Semaphore(MOST_WAITING)


@cache
def _queue(name: str, process_id: int) -> _Queue:
    return _Queue()


@contextmanager
def _held(semaphore: threading.Semaphore, patience: float) -> Iterator[None]:
    if not semaphore.acquire(timeout=patience):
        raise Busy
    try:
        yield
    finally:
        semaphore.release()


@contextmanager
def place_in_line() -> Iterator[None]:
    """Bounds the server's threads that heavy work can hold."""
    with _held(_queue("heavy", os.getpid()).places, 0):
        yield


def turn() -> threading.Semaphore:
    """Held for one short stretch of heavy work, so that those in line take turns."""
    return _queue("heavy", os.getpid()).turn


@contextmanager
def heavy_work() -> Iterator[None]:
    with place_in_line(), turn():
        yield


@contextmanager
def follow_up() -> Iterator[None]:
    queue = _queue("follow-up", os.getpid())
    with _held(queue.places, 0), _held(queue.turn, _FOLLOW_UP_PATIENCE):
        yield
