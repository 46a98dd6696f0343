"""Dense linear algebra on the calling thread alone."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  # it has a BLAS of its own, which must be loaded to be found
from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)
_LOCK, _LIMITS, _holders = threading.Lock(), ExitStack(), 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread for a block. Its others would ignore ``--threads``, and spin on cores that we use."""
    global _holders
    with _LOCK:
        _holders += 1
        if _holders == 1:
            _LIMITS.enter_context(_libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            _holders -= 1
            if not _holders:
                _LIMITS.close()
