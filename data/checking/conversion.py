"""The one place where quantities change their unit: to km, to seconds, and to one unit of traffic."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.errors import some
from trunkline.data.checking.draft import Cell, Draft, Findings, Table, quoted
from trunkline.data.tables.schema import CLASS_COST
from trunkline.data.text import units
from trunkline.data.text.numerals import parse_numbers
from trunkline.data.text.units import Unit

_PER = re.compile(r"(?:/|\bper )(.+?)(?:(?:/| per )(?:month|mo|year|yr))?$", re.IGNORECASE)


@dataclass(frozen=True)
class _Quantity:
    """A column with its units: the header's, and each cell's own if any has one. ``unknown`` is a header's text."""

    table: Table
    column: str
    cells: Sequence[Cell]
    header: Unit | None
    own: Sequence[Unit | None] = ()
    unknown: str = ""

    @property
    def stated(self) -> list[Unit]:
        return list(dict.fromkeys(filter(None, self.own or [self.header])))

    def __str__(self) -> str:
        return f"{self.column} in {self.table.file}"


def in_common_units(draft: Draft, findings: Findings) -> Draft:
    """Return the draft with plain numbers in common units, and note what was converted."""

    def copied(table: Table) -> Table:
        return replace(table, columns=dict(table.columns))

    links, tariff, modules = (table and copied(table) for table in (draft.links, draft.tariff, draft.modules))
    demands = list(map(copied, draft.demands))
    draft = replace(draft, links=links, tariff=tariff, modules=modules, demands=demands)
    for column, unit_of, base in (
        ("length", units.length_unit, units.KM),
        ("delay", units.time_unit, units.SECOND),
    ):
        for quantity in _quantities(links, [column], unit_of, findings):
            if quantity.unknown:
                findings.faults.append(
                    f"{quantity.table.file}: {column} is in {quoted(quantity.unknown)}, which is not a unit of "
                    f"{base.family} such as {'km, m or miles' if column == 'length' else 's, ms or us'}"
                )
            _convert(quantity, base, findings)
    traffic = [quantity for table in draft.demands for quantity in _demanded(table, findings)]
    traffic += _quantities(links, ["capacity", "module"], units.traffic_unit, findings)
    for offers in (tariff, modules):
        traffic += _quantities(offers, ["capacity"], units.traffic_unit, findings)
    common = _reconcile(traffic, findings)
    if links and common:
        for column in links.columns:
            if column == "cost" or column.startswith(CLASS_COST):
                _convert_price(links, column, units.traffic_unit, common, findings)
    for offers in filter(None, (tariff, modules)):
        _convert_price(offers, "cost_per_length", units.length_unit, units.KM, findings)
    _check_lump_sums(links, modules, findings)
    return replace(draft, unit=common.name if common else "")


def _check_lump_sums(links: Table | None, modules: Table | None, findings: Findings) -> None:
    """Keep a price by length or by traffic from being taken for that of a whole link or module."""
    for column in ("setup_cost", "capacity_cost"):
        if links and (unit := _unit_of_rate(links, column)):
            findings.notes.append(
                f"{links.file}: {column} is not used: it is in {unit}, and not for the whole link"
            )
            del links.columns[column]
    if modules and (unit := _unit_of_rate(modules, "cost")):
        findings.faults.append(
            f"{modules.file}: cost is in {unit}, but must be that of one module; a price by length is cost_per_length"
        )


def _unit_of_rate(table: Table, column: str) -> str | None:
    """Return a column's unit, quoted, if it is per some length or traffic."""
    text = table.units.get(column, "") if column in table.columns else ""
    per = _PER.search(text)
    base = per[1].lstrip("0123456789 ") if per else ""
    return quoted(text) if base and (units.length_unit(base) or units.traffic_unit(base)) else None


def _quantities(
    table: Table | None, columns: Sequence[str], unit_of: Callable[[str], Unit | None], findings: Findings
) -> list[_Quantity]:
    if not table:
        return []
    return [_quantity(table, column, unit_of, findings) for column in columns if column in table.columns]


def _quantity(
    table: Table, column: str, unit_of: Callable[[str], Unit | None], findings: Findings
) -> _Quantity:
    cells, text = table.columns[column], table.units.get(column, "")
    named = {unit_of(word) for word in re.split(r"[ ,]+", text) if len(word) > 2} - {
        None
    }  # as in "peak Mbps"
    header = unit_of(text) or (named.pop() if len(named) == 1 and " per " not in text else None)
    split = {c: units.split_unit(c) for c in set(cells) if isinstance(c, str) and c[-1:].isalpha()}
    found = {cell: (number, unit) for cell, (number, name) in split.items() if (unit := unit_of(name))}
    beside = _unit_column(table, findings) if column in ("capacity", "module", "value") else []
    if column == "delay" or (column == "length" and "capacity" not in table.columns):
        beside = [unit_of(str(cell)) for cell in table.columns.get("unit", ())]
        beside = beside if any(beside) else []
    if not found and not beside:
        return _Quantity(table, column, cells, header, unknown="" if header else text)
    pairs = [
        found.get(str(cell), (cell, unit or header))
        for cell, unit in zip(cells, beside or [None] * len(cells), strict=True)
    ]
    return _Quantity(table, column, [number for number, _ in pairs], header, [unit for _, unit in pairs])


def _unit_column(table: Table, findings: Findings) -> list[Unit | None]:
    """Return the unit of traffic that each row names in a column of its own, if any does."""
    names = [str(cell) for cell in table.columns.get("unit", ())]
    found = list(map(units.traffic_unit, names))
    wrong = [row for row, name in enumerate(names) if name and not found[row]]
    if not any(found):
        if wrong and not units.time_unit(names[wrong[0]]):
            findings.notes.append(
                f"{table.file}: unit is not used: {quoted(names[wrong[0]])} is no unit of traffic"
            )
        return []
    findings.reject(table, wrong, lambda row: f"unit {quoted(names[row])} is no unit of traffic")
    return found


def _demanded(table: Table, findings: Findings) -> list[_Quantity]:
    """Return the column that gives demands their unit: ``bandwidth``, if ``value`` counts circuits of it."""
    found = _quantities(table, ["value", "bandwidth"], units.traffic_unit, findings)
    if len(found) < 2:
        return found
    value, bandwidth = found
    if any(unit.family != "circuits" for unit in value.stated):
        if bandwidth.stated:
            findings.faults.append(
                f"{table.file}: value and bandwidth both have a unit of traffic, and a demand is the one times "
                "the other: remove one"
            )
        return [value]
    if value.stated:
        _convert(value, value.stated[0], findings)
    return [bandwidth]


def _reconcile(traffic: Sequence[_Quantity], findings: Findings) -> Unit | None:
    """Bring traffic and capacities to the unit of the first header that has one, or else to bit/s."""
    if not (stated := [unit for quantity in traffic for unit in quantity.stated]):
        texts = {quantity.unknown.casefold(): quantity for quantity in traffic if quantity.unknown}
        if len(texts) > 1:
            given = some(f"{quantity} is in {quoted(quantity.unknown)}" for quantity in texts.values())
            findings.notes.append(f"{given}; none is converted: see --scale")
        return None
    first = units.BIT_RATE if stated[0].family == "rate" else stated[0]
    common = next((quantity.header for quantity in traffic if quantity.header), first)
    families = {unit.family for unit in (common, *stated)}
    if len(families) > 1:
        given = some(f"{q} is in {some(unit.name for unit in q.stated)}" for q in traffic if q.stated)
        if "volume" in families:
            findings.faults.append(f"{given}: bytes are no rate, so name their period, as in GB/s or GB/h")
        elif any(quantity.own for quantity in traffic):
            findings.faults.append(
                f"{given}: give all as rates, or the demands a bandwidth column with a unit"
            )
        else:
            findings.notes.append(
                f"{given}; none is converted: give the demands a bandwidth column with a unit"
            )
        findings.stop_at_faults()
        return None
    if sum(_convert(quantity, common, findings) for quantity in traffic):
        findings.notes.append(f"traffic is in {common.name}, and so are results, --capacity and --module")
    bare = [
        f"{q} is in {quoted(q.unknown)}" if q.unknown else f"{q} has no unit" for q in traffic if not q.stated
    ]
    if bare and common.family != "circuits":
        findings.notes.append(
            f"{some(bare)}: taken as {common.name}. "
            "If that is wrong, name the unit in the header, as in 'value (Mbit/s)'"
        )
    return common


def _convert(quantity: _Quantity, common: Unit, findings: Findings) -> bool:
    """Replace a column by its numbers in the common unit. Returns whether any changed."""
    others = [unit for unit in quantity.stated if unit != common]
    if not others and not quantity.own:
        return False
    table, column = quantity.table, quantity.column
    numbers = _numbers(table, column, quantity.cells, findings)
    size = np.array([unit.size if unit else math.nan for unit in quantity.own or [quantity.header]])
    findings.reject(
        table,
        np.flatnonzero(np.isnan(size) & (np.abs(numbers) > 0)).tolist(),
        lambda row: (
            f"{column} {quoted(quantity.cells[row])} has no unit, though other rows have: "
            "add one, or name it in the header"
        ),
    )
    size = np.nan_to_num(size, nan=common.size)
    with np.errstate(over="ignore"):
        # Dividing keeps 300 Mbit/s at 0.3 Gbit/s, where multiplying by 0.001 may round.
        down = (size < common.size) & (common.size != 1)
        _store(table, column, np.where(down, numbers / (common.size / size), numbers * (size / common.size)))
    if others:
        findings.notes.append(
            f"{table.file}: {column} is converted from {some(unit.name for unit in others)} to {common.name}"
        )
    return bool(others)


def _convert_price(
    table: Table, column: str, unit_of: Callable[[str], Unit | None], common: Unit, findings: Findings
) -> None:
    """Convert a column whose header says ``per Gbit/s`` or ``$/mile``."""
    per = _PER.search(table.units.get(column, ""))
    unit = unit_of(per[1]) if per else None
    if unit and unit.family == common.family and unit != common:
        with np.errstate(over="ignore"):
            _store(
                table,
                column,
                _numbers(table, column, table.columns[column], findings) * common.size / unit.size,
            )
        findings.notes.append(
            f"{table.file}: {column} is converted from per {unit.name} to per {common.name}"
        )


def _numbers(table: Table, column: str, cells: Sequence[Cell], findings: Findings) -> Floats:
    numbers, causes = parse_numbers(cells, table.decimal_mark)
    findings.reject(table, list(causes), lambda row: f"{column} {causes[row]}")
    numbers[list(causes)] = 0.0  # not to be reported again as missing
    return numbers


def _store(table: Table, column: str, numbers: Floats) -> None:
    table.columns[column] = ["" if math.isnan(number) else number for number in numbers.tolist()]
