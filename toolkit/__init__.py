"""Routing and capacity design for communication networks, with a proven bound on every answer.

>>> import trunkline
>>> result = trunkline.solve("multihour", "example:triangle")
>>> result.status, result.objective
('optimal', 2.0)

The names in ``__all__`` are the public interface. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trunkline.version import __version__ as __version__

if TYPE_CHECKING:
    from trunkline.api import compare, export, methods, problem, solve, solve_model
    from trunkline.comparison import Comparison
    from trunkline.core.case import Case
    from trunkline.core.errors import InputError, SolverError
    from trunkline.core.result import LinkLoad, Result, Route
    from trunkline.data.formats.frames import from_pandas
    from trunkline.data.formats.graphs import from_networkx, to_networkx
    from trunkline.data.generators import generate
    from trunkline.data.reading import read
    from trunkline.data.writing import write_case
    from trunkline.frames import to_pandas
    from trunkline.output import write_result
    from trunkline.overview import info
    from trunkline.report import write_report
    from trunkline.simulation import Simulation, simulate
    from trunkline.sweeps.running import sweep
    from trunkline.sweeps.table import Sweep
    from trunkline.verification import recheck, verify
    from trunkline.verification.outcome import Recheck

__all__ = [
    "Case",
    "Comparison",
    "InputError",
    "LinkLoad",
    "Recheck",
    "Result",
    "Route",
    "Simulation",
    "SolverError",
    "Sweep",
    "compare",
    "export",
    "from_networkx",
    "from_pandas",
    "generate",
    "info",
    "methods",
    "problem",
    "read",
    "recheck",
    "simulate",
    "solve",
    "solve_model",
    "sweep",
    "to_networkx",
    "to_pandas",
    "verify",
    "write_case",
    "write_report",
    "write_result",
]

_HOMES = {
    "api": ("compare", "export", "methods", "problem", "solve", "solve_model"),
    "comparison": ("Comparison",),
    "core.case": ("Case",),
    "core.errors": ("InputError", "SolverError"),
    "core.result": ("LinkLoad", "Result", "Route"),
    "data.generators": ("generate",),
    "data.formats.graphs": ("from_networkx", "to_networkx"),
    "data.formats.frames": ("from_pandas",),
    "frames": ("to_pandas",),
    "data.reading": ("read",),
    "data.writing": ("write_case",),
    "output": ("write_result",),
    "overview": ("info",),
    "report": ("write_report",),
    "simulation": ("Simulation", "simulate"),
    "sweeps.running": ("sweep",),
    "sweeps.table": ("Sweep",),
    "verification": ("recheck", "verify"),
    "verification.outcome": ("Recheck",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"trunkline.{module}"), name)
    if name in ("models", "plots"):
        return import_module(f"trunkline.{name}")
    raise AttributeError(f"module 'trunkline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "models", "plots"]
