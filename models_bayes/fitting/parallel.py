"""Run fits side by side in threads.

PyMC and PyTensor are not safe in threads, so only the thread that has the turn runs Python. It gives the turn up while
compiled code works for it. Every fit has a random stream of its own, so the order of turns changes no result.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from stifftail.core import machine
from stifftail.core.system import result_of

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
BYTES_A_FIT = 1.5 * 2**30
MOST_FITS = 8
"""With more, they would only wait for the turn."""


@dataclass(frozen=True)
class Watcher:
    """Is told how fits go."""

    announce: Callable[[str], None] = lambda _: None
    """Of something that will take time."""
    sampled: Callable[[str, float], None] = lambda *_: None
    """Of a fit, the share that is done."""


class _Thread(threading.local):
    has_turn = False
    stops: tuple[threading.Event, ...] = ()
    """One for each group of work that the thread is in."""


_turn, _thread = threading.Lock(), _Thread()


@cache
def fits_at_once() -> int:
    return int(max(1, min(machine.cores(), machine.memory() / BYTES_A_FIT, MOST_FITS)))


@cache
def _places() -> threading.Semaphore:
    return threading.Semaphore(fits_at_once())


def stop_if_abandoned() -> None:
    if any(stop.is_set() for stop in _thread.stops):
        raise CancelledError


@contextmanager
def off_turn() -> Iterator[None]:
    """For waiting, and for work in NumPy or LLVM alone."""
    if not _thread.has_turn:
        yield
        return
    _thread.has_turn = False
    _turn.release()
    try:
        yield
    finally:
        _turn.acquire()
        _thread.has_turn = True
    stop_if_abandoned()


@contextmanager
def heavy() -> Iterator[None]:
    """The same, when the cores and memory have room for it."""
    with off_turn(), _places():
        stop_if_abandoned()
        yield


@contextmanager
def side_by_side(threads: int) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that starts a piece of work. Whatever is unfinished at the end is abandoned."""
    stops = (*_thread.stops, threading.Event())

    def in_turn(work: Callable[..., Any], *arguments: Any) -> Any:
        with _turn:
            _thread.has_turn, _thread.stops = True, stops
            stop_if_abandoned()
            return work(*arguments)

    with off_turn(), ThreadPoolExecutor(max(threads, 1)) as pool:
        try:
            yield lambda *work: pool.submit(in_turn, *work)
        finally:
            stops[-1].set()


def each(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """In the order of the items. So is the error, if several fail."""
    with side_by_side(fits_at_once()) as start:
        return [result_of(future) for future in [start(work, item) for item in items]]
