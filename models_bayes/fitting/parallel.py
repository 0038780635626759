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
"""With more fits than this at once, the threads would only wait for the turn."""


@dataclass(frozen=True)
class FitProgress:
    """The callbacks through which a fit reports its progress."""

    announce: Callable[[str], None] = lambda _: None
    """Is called with the reason when a fit has to be tried again, which takes time."""
    sampled: Callable[[str, float], None] = lambda *_: None
    """Is called with the name of a fit and the share of its draws that is done."""


class _Thread(threading.local):
    has_turn = False
    stop_signals: tuple[threading.Event, ...] = ()
    """One signal for each group of work that the thread belongs to, set when that group is abandoned."""


_turn, _thread = threading.Lock(), _Thread()


@cache
def fits_at_once() -> int:
    """How many fits the machine's cores and memory have room for."""
    return int(max(1, min(machine.cores(), machine.memory() / BYTES_A_FIT, MOST_FITS)))


@cache
def _places() -> threading.Semaphore:
    return threading.Semaphore(fits_at_once())


def stop_if_abandoned() -> None:
    """Raise CancelledError if nobody waits for this thread's work any longer."""
    if any(stop.is_set() for stop in _thread.stop_signals):
        raise CancelledError


@contextmanager
def off_turn() -> Iterator[None]:
    """Let other threads run Python meanwhile. Use it while waiting, or for work in NumPy or LLVM alone."""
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
    """Give up the turn as `off_turn` does, and first wait until the cores and memory have room for one more fit."""
    with off_turn(), _places():
        stop_if_abandoned()
        yield


@contextmanager
def side_by_side(threads: int) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that starts a piece of work. Whatever is unfinished at the end is abandoned."""
    stop_signals = (*_thread.stop_signals, threading.Event())

    def in_turn(work: Callable[..., Any], *arguments: Any) -> Any:
        with _turn:
            _thread.has_turn, _thread.stop_signals = True, stop_signals
            stop_if_abandoned()
            return work(*arguments)

    with off_turn(), ThreadPoolExecutor(max(threads, 1)) as pool:
        try:
            yield lambda *work: pool.submit(in_turn, *work)
        finally:
            stop_signals[-1].set()


def each(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Do the work for each item side by side. The results are in the items' order, and the first error is raised."""
    with side_by_side(fits_at_once()) as start:
        return [result_of(future) for future in [start(work, item) for item in items]]
