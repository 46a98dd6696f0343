"""A clock that stands still while code is compiled or loaded, so that neither uses up a time limit."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    """Monotonic seconds, less the time during which somebody held the clock."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._held_since = 0.0
        self._lost = 0.0
        #: How many functions this process has had to compile.
        self.compilations = 0
        #: Told whenever the clock stops (True) or starts again (False).
        self.listener: Callable[[bool], None] | None = None

    def now(self) -> float:
        with self._lock:
            return (self._held_since if self._holders else time.perf_counter()) - self._lost

    @property
    def is_held(self) -> bool:
        return self._holders > 0

    def hold(self) -> None:
        with self._lock:
            self._holders += 1
            first = self._holders == 1
            if first:
                self._held_since = time.perf_counter()
        if first and self.listener:
            self.listener(True)

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            last = self._holders == 0
            if last:
                self._lost += time.perf_counter() - self._held_since
        if last and self.listener:
            self.listener(False)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Stand still for the length of a block."""
        self.hold()
        try:
            yield
        finally:
            self.release()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Go on for the length of a block, within blocks of this thread's that stand still."""
        holders = self._holders
        for _ in range(holders):
            self.release()
        try:
            yield
        finally:
            for _ in range(holders):
                self.hold()


CLOCK = Clock()
