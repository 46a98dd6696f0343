"""The commands that look at cases and make them, and the list of methods."""

import json
import shlex
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trunkline.cli.options import AsJson, CaseName, Reading, Shared, assignments
from trunkline.cli.solving import inputs_of

if TYPE_CHECKING:
    from trunkline.core.case import Case
    from trunkline.core.options import Parameter

CaseOut = Annotated[Path, typer.Argument(metavar="OUT", help="A folder for CSV tables, or an .xlsx file.")]

_MOST_SIZES = 12


def info(case: CaseName, options: Reading, as_json: AsJson = False) -> int:
    """Show what a case holds."""
    from trunkline import overview
    from trunkline.cli import screen
    from trunkline.core.result import show

    facts = overview.info(case, **options)
    screen.warn(facts["warnings"])
    if as_json:
        print(json.dumps(facts))
        return 0
    for name, value in facts.items():
        if name == "price_list":
            value = f"\n{'':<20}".join(_price_lines(value))
        if isinstance(value, dict):
            value = [f"{key}: {item}" for key, item in value.items()]
        if name not in ("format", "warnings") and (value or name == "demands"):
            text = ", ".join(value) if isinstance(value, list) else "yes" if value is True else value
            print(f"{name.replace('_', ' '):<19} {text if isinstance(text, str) else show(text)}")
    return 0


def _price_lines(offers: list[dict[str, Any]]) -> list[str]:
    from trunkline.core.result import show
    from trunkline.data.checking.draft import counted

    def span(ends: list[float]) -> str:
        return " to ".join(dict.fromkeys(map(show, ends)))

    lines = [
        f"{show(offer['capacity'])} for {span(offer['cost'])}"
        + (f" + {span(offer['cost_per_length'])} a km" if any(offer["cost_per_length"]) else "")
        + (f", on {counted(offer['links'], 'link')}" if offer["links"] else ", on every link")
        for offer in offers[:_MOST_SIZES]
    ]
    return lines + [f"and {len(offers) - _MOST_SIZES:,} more sizes"] * (len(offers) > _MOST_SIZES)


def methods(
    problem: Annotated[str | None, typer.Argument(metavar="[PROBLEM]", help="By default, all.")] = None,
    as_json: AsJson = False,
) -> int:
    """List the problems, their methods, and each method's parameters."""
    from trunkline import catalogue
    from trunkline.core.result import FORMAT

    rows = [catalogue.entry(problem)] if problem else list(catalogue.PROBLEMS.values())
    if as_json:
        listed = [_facts(row, row.problem_class.parameters) for row in rows]
        for facts, row in zip(listed, rows, strict=True):
            facts["methods"] = [_facts(method, method.parameters) for method in row.methods]
        print(json.dumps({"format": FORMAT, "problems": listed}))
        return 0
    for row in rows:
        print(f"{row.name}: {row.summary}")
        _print_parameters(row.problem_class.parameters, 2)
        for method in row.methods:
            print(f"  {method.name:<17}{method.summary}")
            _print_parameters(method.parameters, 19)
        print()
    return 0


def _facts(row: Any, parameters: "tuple[Parameter, ...]") -> dict[str, Any]:
    described = [
        {"name": p.name, "default": p.default, "range": p.allowed, "meaning": p.meaning} for p in parameters
    ]
    return {"name": row.name, "summary": row.summary, "parameters": described}


def _print_parameters(parameters: "tuple[Parameter, ...]", indent: int) -> None:
    for p in parameters:
        text = f"--param {p.name}={str(p.default).lower()}: {p.meaning} ({p.allowed})"
        print(textwrap.fill(text, 110, initial_indent=" " * indent, subsequent_indent=" " * (indent + 4)))


def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="mesh, backbone, multihour or design.")],
    out: CaseOut,
    nodes: Annotated[int | None, typer.Option(metavar="N", help="The number of nodes.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Random seed.")] = 0,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="See docs/guide/command-line.md.")
    ] = None,
) -> int:
    """Make a seeded random case."""
    from trunkline.core.runtime.atomic import check_destination
    from trunkline.data import generators

    check_destination(out, folder=out.suffix.lower() != ".xlsx")
    settings: dict[str, Any] = assignments(param or [], "--param") | (
        {} if nodes is None else {"nodes": nodes}
    )
    return _write(generators.generate(kind, **{"seed": seed} | settings), out)


def _write(case: "Case", out: Path) -> int:
    from trunkline.data.writing import write_case

    write_case(case, out)
    print(f"Wrote {out}: {len(case.nodes)} nodes, {len(case.links)} links, {len(case.demands)} demands.")
    print(
        f"Next: trunkline info {shlex.quote(str(out))} shows what it holds, and trunkline methods what can be solved."
    )
    return 0


def convert(case: CaseName, out: CaseOut, options: Shared) -> int:
    """Write any case as CSV tables or a workbook. Options given become the new case's defaults."""
    from trunkline.cli import screen
    from trunkline.core.options import Options
    from trunkline.core.runtime.atomic import check_destination
    from trunkline.preparation import case_of

    check_destination(out, inputs_of(case, options), folder=out.suffix.lower() != ".xlsx")
    read = case_of(case, options)
    merged = Options.of(read.defaults, options).to_dict()
    defaults = {name: merged[name] for name in (*read.defaults, *options) if merged[name] is not None}
    screen.warn(read.notes)
    return _write(replace(read, defaults=defaults), out)
