"""What every reader hands over: tables of unchecked cells that remember where they came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from trunkline.core.errors import InputError

#: Text as the file has it, or a number where the file itself tells numbers from text. Blank is ``""``.
Cell = str | float

_ROWS_NAMED = 8


@dataclass
class Table:
    """Cells by column, under the column names of the case format.

    Row ``i`` is ``row_word`` number ``rows[i]`` of ``file``. ``decimal_mark`` is ``""`` where the file leaves
    it open, and ``units`` holds what the header says of a column's unit.
    """

    file: str
    rows: Sequence[int]
    columns: dict[str, Sequence[Cell]]
    row_word: str = "line"
    decimal_mark: str = "."
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, file: str, rows: Sequence[int], names: Sequence[str], records: Sequence[Sequence[Any]]
    ) -> "Table":
        """Build a table from records that begin with one cell a name."""
        return cls(file, rows, {name: [record[i] for record in records] for i, name in enumerate(names)})

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int) -> str:
        """Return the place of a row, for a message."""
        return f"{self.file}, {self.row_word} {self.rows[row]}"


@dataclass
class Draft:
    """A case before it is checked. ``measure`` asks for missing lengths to be taken from coordinates."""

    name: str
    nodes: Table | None = None
    links: Table | None = None
    demands: list[Table] = field(default_factory=list)
    paths: Table | None = None
    tariff: Table | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    measure: bool = False
    unit: str = ""
    modules: Table | None = None


@dataclass
class Findings:
    """The faults and notes that one reading has gathered so far."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def reject(self, table: Table, rows: Sequence[int], cause: Callable[[int], str]) -> None:
        """Record one kind of fault: its first rows by name and the rest by count, so it hides no other."""
        self.faults += [f"{table.where(row)}: {cause(row)}" for row in rows[:_ROWS_NAMED]]
        if len(rows) > _ROWS_NAMED:
            self.faults.append(f"{table.file}: {len(rows) - _ROWS_NAMED:,} more faults of that kind")

    def stop_at_faults(self) -> None:
        """Raise InputError with every fault so far, if there is one."""
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))


def quoted(cell: object) -> str:
    """Return a cell as a message shows it: in quotes, and short."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    """Return ``1 link`` or ``2 links``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
