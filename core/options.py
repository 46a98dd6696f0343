"""The options that every command shares, and the declaration of a method's own parameters."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

from trunkline.core.errors import InputError, suggest

if TYPE_CHECKING:
    from trunkline.core.result import Result

ParameterValue = bool | int | float | str
#: The ``start`` that names no file.
AUTO_START = "auto"
#: The options that choose a variant of a problem. Each problem says which values it takes.
VARIANTS = ("routing", "purchase", "protection")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """A named setting with its default, range and meaning. The default's type is the setting's type."""

    name: str
    default: ParameterValue
    meaning: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    above_low: bool = False

    @property
    def allowed(self) -> str:
        """The range, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return " or ".join(self.choices) or "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if math.isfinite(self.low):
            kind += f" {'above' if self.above_low else 'from'} {self.low:g}"
        return f"{kind} up to {self.high:g}" if math.isfinite(self.high) else kind

    def parse(self, value: Any) -> Any:
        """Return ``value``, which may be text, in the setting's type, or raise InputError."""
        parsed = self._convert(value)
        if parsed is None:
            raise InputError(f"{self.name} must be {self.allowed}, not {value!r}")
        return parsed

    def _convert(self, value: Any) -> ParameterValue | None:
        if isinstance(self.default, bool):
            return _TRUTH.get(str(value).lower())
        if isinstance(self.default, str):
            return value if isinstance(value, str) and (not self.choices or value in self.choices) else None
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            return None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            return None
        if self.above_low and number == self.low:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


_RULES = {
    rule.name.removeprefix("--").replace("-", "_"): rule
    for rule in (
        Parameter("--time-limit", 1.0, "seconds", low=0, above_low=True),
        Parameter("--gap", 1.0, "relative gap", low=0),
        Parameter("--seed", 1, "random seed", low=0, high=2**31 - 1),
        Parameter("--threads", 1, "threads", low=1, high=1024),
        Parameter("--solver", "", "solver"),
        Parameter("--scale", 1.0, "demand factor", low=0, above_low=True),
        Parameter("--capacity", 1.0, "missing capacities", low=0),
        Parameter("--links", "", "missing link kinds", choices=("shared", "duplex", "oneway")),
        Parameter("--paths", 1, "candidate paths", low=1, high=10_000),
        Parameter("--all-paths", False, "ignore listed paths"),
        Parameter("--max-hops", 1, "hop limit", low=1, high=1_000_000),
        Parameter("--message-length", 1.0, "message length", low=0, above_low=True),
        Parameter("--module", 1.0, "missing module sizes", low=0, above_low=True),
        Parameter("--budget", 1.0, "budget", low=0),
        Parameter("--max-utilisation", 1.0, "how full a link may be", low=0, high=1, above_low=True),
        Parameter("--sndlib-model", "", "SNDlib model file"),
        *(Parameter(f"--{name}", "", name) for name in VARIANTS),
    )
}


@dataclass(frozen=True)
class Options:
    """The command line's options under their Python names. ``None`` means not given."""

    time_limit: float = 60.0
    gap: float | None = None
    seed: int = 0
    threads: int | None = None
    solver: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    scale: float = 1.0
    capacity: float | None = None
    links: str | None = None
    paths: int | None = None
    all_paths: bool = False
    max_hops: int | None = None
    message_length: float = 1.0
    module: float | None = None
    budget: float | None = None
    demands: tuple[str, ...] = ()
    sndlib_model: str | None = None
    start: "str | Result | None" = None
    routing: str | None = None
    purchase: str | None = None
    protection: str | None = None
    max_utilisation: float | None = None

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> Self:
        """Check and merge layers of options. A later layer wins, and ``None`` leaves a value alone."""
        merged: dict[str, Any] = {"params": {}}
        for layer in layers:
            given = {name: _parse(name, value) for name, value in layer.items() if value is not None}
            if given.get("all_paths") and "paths" in given:
                raise InputError("--paths and --all-paths exclude each other")
            if given.get("all_paths") or "paths" in given:
                merged |= {"paths": None, "all_paths": False}
            merged |= given | {"params": merged["params"] | given.get("params", {})}
        return cls(**merged)

    def to_dict(self) -> dict[str, Any]:
        """Return the options as JSON holds them."""
        plain = {option.name: getattr(self, option.name) for option in fields(self)}
        if not isinstance(self.start, str | None):
            plain["start"] = f"a result of {self.start.method}"
        return plain | {"params": dict(self.params), "demands": list(self.demands)}

    @property
    def start_file(self) -> str | None:
        """The stored result that ``start`` names, if it names one."""
        return self.start if isinstance(self.start, str) and self.start != AUTO_START else None


OPTION_NAMES = tuple(option.name for option in fields(Options))


def _parse(name: str, value: Any) -> Any:
    if name == "params":
        if not isinstance(value, Mapping):
            raise InputError(f"params must map names to values, not {value!r}")
        return {str(key).replace("-", "_"): setting for key, setting in value.items()}
    if name == "demands":
        return tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)
    if name == "start":
        from trunkline.core.result import Result  # it needs NumPy, which --help must not load

        if not isinstance(value, str | os.PathLike | Result) or value == "":
            raise InputError(f"--start must be {AUTO_START}, a result or its file, not {value!r}")
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    if name not in _RULES:
        raise InputError(f"unknown option {name!r}{suggest(name, OPTION_NAMES)}")
    return _RULES[name].parse(str(value) if name == "sndlib_model" else value)
