"""The arguments and options that commands share, and how every command ends."""

import inspect
import json
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from trunkline.catalogue import PROBLEMS
from trunkline.core.errors import InputError, SolverError

ProblemName = Annotated[
    str,
    typer.Argument(metavar="PROBLEM", help=f"One of {', '.join(PROBLEMS)}."),
]
CaseName = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A folder of CSV tables, a workbook, a network file, topohub:GROUP/NAME or example:NAME.",
    ),
]
ResultFile = Annotated[
    Path, typer.Argument(metavar="RESULT.json", help="A result written by --out or --json.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
MethodList = Annotated[
    str | None,
    typer.Option(
        "--methods", metavar="A,B", help="The methods to run. Each may be FILE.py:FUNCTION or ROUTES.csv."
    ),
]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained report.")]

#: A command whose parameter has this type takes all shared options, and gets those given as a dictionary.
Shared = Annotated[dict[str, Any], "all"]
#: The same, with only the options that bear on reading a case.
Reading = Annotated[dict[str, Any], "reading"]


def _option(name: str, kind: Any, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_READING = [
    _option("demands", list[str], "FILE...", "Demand files, several as hours; or uniform or gravity."),
    _option("sndlib_model", str, "FILE|CODE", "An SNDlib model, which says how a network is meant."),
    _option("scale", float, "X", "Multiply every demand. Default: 1."),
    _option("capacity", float, "X", "The capacity of links that have none."),
    _option("links", str, "KIND", "The kind of links that have none: shared, duplex or oneway."),
]
_ALL = [
    *_READING,
    _option("paths", int, "K", "Use each pair's K shortest paths, not those listed."),
    _option("all_paths", bool, None, "Allow every path, whatever the case lists."),
    _option("max_hops", int, "H", "Allow no path of more than H links."),
    _option("max_utilisation", float, "U", "Fill no link beyond this share, such as 0.8. Default: 1."),
    _option("message_length", float, "X", "Mean message length, for delays. Default: 1."),
    _option("module", float, "X", "The module size of links that have none."),
    _option(
        "routing",
        str,
        "RULE",
        "split (default) or single; for design also whole; for congestion also weights or segments.",
    ),
    _option("purchase", str, "RULE", "For design: any, smallest, one or fractional. Default: any."),
    _option(
        "protection",
        str,
        "RULE",
        "For design and congestion: none (default) or reroute; for design also shared or dedicated.",
    ),
    _option("budget", float, "X", "What the capacities may cost, for budget."),
    _option("time_limit", float, "S", "Seconds for each method. Default: 60."),
    _option("start", str, "auto|RESULT.json", "Give the method a first solution."),
    _option("gap", float, "G", "Stop at this relative gap. Default: 1e-6 to 1e-4, by the problem."),
    _option("seed", int, "N", "Random seed. Default: 0."),
    _option("threads", int, "N", "Threads to use. Default: all cores."),
    _option("solver", str, "NAME", "A solver that Pyomo or cvxpy has. Default: HiGHS or Clarabel."),
    _option("param", list[str], "NAME=VALUE", "Set a parameter; 'trunkline methods' lists them."),
]


def command(function: Callable[..., int]) -> Callable[..., None]:
    """Give a function the shared options that it asks for, and turn its outcome into an exit status."""
    own = dict(inspect.signature(function).parameters)
    marker = own.pop("options", None)
    shared = [] if marker is None else _ALL if marker.annotation == Shared else _READING

    @wraps(function)
    def run(**given: Any) -> None:
        try:
            if shared:
                options = {option.name: given.pop(option.name) for option in shared}
                options["params"] = assignments(options.pop("param", None) or [], "--param") or None
                given["options"] = {name: value for name, value in options.items() if value not in (None, [])}
            status = function(**given)
        except (InputError, SolverError, OSError, MemoryError, KeyboardInterrupt) as error:
            status = fail(error, as_json=given.get("as_json", False))
        raise typer.Exit(status)

    parameters = [*own.values(), *shared]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def fail(error: BaseException, *, as_json: bool = False) -> int:
    """Print an error after the warnings that it carries as notes, and return the exit status."""
    message, status = str(error), 2 if isinstance(error, InputError | OSError) else 1
    if isinstance(error, MemoryError):
        message = "out of memory"
    elif isinstance(error, KeyboardInterrupt):
        message, status = "interrupted before there was a result", 130
    elif isinstance(error, OSError) and error.strerror:
        message = f"cannot use {error.filename}: {error.strerror}" if error.filename else error.strerror
    warnings = list(dict.fromkeys(getattr(error, "__notes__", ())))
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"error: {message}", file=sys.stderr)
    if as_json:
        print(json.dumps({"format": 1, "error": message} | ({"warnings": warnings} if warnings else {})))
    return status


def assignments(texts: list[str], option: str) -> dict[str, str]:
    """Split ``NAME=VALUE`` texts."""
    for text in texts:
        if not text.partition("=")[0].strip() or "=" not in text:
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts)}


def names(text: str | None) -> list[str] | None:
    """Split a list written with commas."""
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def spread_demands(arguments: list[str]) -> list[str]:
    """Rewrite ``--demands A B`` as ``--demands A --demands B``, for as long as existing files follow."""
    spread: list[str] = []
    for argument in arguments:
        follows_one = spread[-2:-1] == ["--demands"] or (spread and spread[-1].startswith("--demands="))
        if follows_one and not argument.startswith("-") and os.path.isfile(argument):
            spread.append("--demands")
        spread.append(argument)
    return spread
