"""The algebraic models, the solver adapters, and column and cut generation.

Each of the modules named in ``__all__`` has a ``build`` function that hands out a problem's model.
"""

from importlib import import_module
from types import ModuleType

__all__ = ["budget", "delay", "multihour", "sequence", "single_path", "trunk"]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
