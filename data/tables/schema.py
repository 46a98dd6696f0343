"""The tables of the case format, and the names under which people write their columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from trunkline.data.text.units import is_unit, length_unit, traffic_unit

CLASS_COST = "cost:"

#: Synonyms that give way to any other.
_VAGUE = ("name", "label", "site", "x", "y", "start", "end", "weight", "bandwidth", "flow", "load")
_UNIT = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]]")
_UNIT_START = re.compile(r"[\s_,/-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z])")
_PRICE = re.compile(r"(cost)(?:[\s_]per[\s_]|\s?/\s?)(.+)", re.IGNORECASE)
_MODULE_PRICE = re.compile(
    r"(?:(?:line|module|unit)[\s_]?)?(?:cost|price)(?!.*(?:cost|price))", re.IGNORECASE
)
_PER_WORD = re.compile(r"(?:/|per)[\s_]*([a-z]+)", re.IGNORECASE)
#: The rank of a column's ``guesses``.
GUESS = 3


@dataclass(frozen=True)
class Column:
    """A column. ``synonyms`` are separated by spaces, and written as ``squeezed`` gives them.

    ``guesses`` are words that mean this column only in a table that has no better one.
    """

    name: str
    synonyms: str = ""
    numeric: bool = False
    required: bool = False
    guesses: str = ""


@dataclass(frozen=True)
class Heading:
    """What a header cell means. ``rank`` is 0 for the column's name, 1 for a synonym, and more if vague."""

    column: str
    unit: str = ""
    rank: int = 0


@dataclass(frozen=True)
class Schema:
    """A table's name and columns."""

    name: str
    columns: tuple[Column, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.required)

    @cached_property
    def _spellings(self) -> dict[str, tuple[str, int]]:
        return (
            {word: (c.name, GUESS) for c in self.columns for word in c.guesses.split()}
            | {w: (c.name, 2 if w in _VAGUE else 1) for c in self.columns for w in c.synonyms.split()}
            | {squeezed(name): (name, 0) for name in self.names}
        )

    def is_numeric(self, name: str) -> bool:
        """Tell whether a column holds numbers."""
        return name.startswith(CLASS_COST) or self.columns[self.names.index(name)].numeric

    def heading(self, text: str) -> Heading | None:
        """Return the column that a header cell names, whatever its case, spacing and unit."""
        text = text.strip()
        before, _, service = text.partition(":")
        if self is LINKS and squeezed(before) == "cost" and service.strip():
            return Heading(CLASS_COST + service.strip())
        if len(text) > 80:
            return None
        if self is MODULES and _MODULE_PRICE.match(text):
            lengths = (word for word in _PER_WORD.findall(text) if length_unit(word))
            if length := next(lengths, None):
                return Heading("cost_per_length", f"per {length}", 1)
        for word, unit in _readings(text):
            if spelling := self._spellings.get(squeezed(word)):
                is_velocity = squeezed(unit) in ("kmh", "kph", "mph", "ms", "kms") and spelling == (
                    "capacity",
                    GUESS,
                )
                is_figure = spelling[0] == "risks" and ("%" in text or text.startswith("#"))
                return None if is_velocity or is_figure else Heading(spelling[0], unit, spelling[1])
        rate = traffic_unit(unit := text.strip("()[]#% "))
        if (
            rate
            and rate.family == "rate"
            and re.search("ps|/", unit.lower())
            and self in (LINKS, DEMANDS, MODULES)
        ):
            return Heading("value" if self is DEMANDS else "capacity", unit, GUESS + 1)
        return None

    def headings(self, cells: Sequence[object]) -> dict[int, Heading]:
        """Return the meanings of a header's cells. A ``bandwidth`` with no value beside it is the value."""
        meanings = {i: heading for i, cell in enumerate(cells) if (heading := self.heading(str(cell)))}
        letters, columns = [str(cell).upper() for cell in cells], {h.column for h in meanings.values()}
        # In a matrix, A and B would come after the only heading, which is in the corner.
        is_figure_after = any(i > 1 and self.is_numeric(h.column) for i, h in meanings.items())
        is_figure_after &= not any(cell[:1].isdigit() for cell in letters)
        if "source" not in columns and self in (LINKS, DEMANDS) and is_figure_after:
            pairs = (at for at in range(len(cells)) if letters[at : at + 2] in (["A", "Z"], ["A", "B"]))
            if (at := next(pairs, None)) is not None:
                meanings |= {at: Heading("source", "", GUESS), at + 1: Heading("target", "", GUESS)}
        if self is DEMANDS and all(heading.column != "value" for heading in meanings.values()):
            meanings |= {
                i: Heading("value", h.unit, GUESS) for i, h in meanings.items() if h.column == "bandwidth"
            }
        return meanings

    def found_in(self, cells: Sequence[object]) -> set[str]:
        """Return the columns that a row would name, were it the header."""
        return {heading.column for heading in self.headings(cells[:1000]).values()}


def _readings(text: str) -> Iterator[tuple[str, str]]:
    """Yield the ways to take a header cell as a word and a unit."""
    yield text, ""
    if bracketed := _UNIT.fullmatch(text):
        yield bracketed[1], bracketed[2].strip().removeprefix("in ")
    if (price := _PRICE.fullmatch(text)) and traffic_unit(price[2]):
        yield price[1], f"per {price[2]}"
    for gap in _UNIT_START.finditer(text):
        if is_unit(unit := re.sub("_(per_)?", "/", text[gap.end() :])):
            yield text[: gap.start()], unit


def squeezed(text: str) -> str:
    """Return a word in small letters, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


_SOURCE = "from origin src tail start u node1 nodea fromnode sourcenode originnode aend"
_TARGET = "to destination dest dst head end sink v node2 nodeb tonode targetnode destinationnode bend zend"
_PLACES = (
    "node",
    "site",
    "end",
    "endpoint",
    "point",
    "side",
    "router",
    "switch",
    "device",
    "city",
    "location",
    "pop",
)


def _end_names(sides: str) -> str:
    """Spell ``Site A``, ``A site``, ``from node id`` and the like."""
    pairs = [(side, place) for side in sides.split() for place in _PLACES]
    words = [*(side + place for side, place in pairs), *(place + side for side, place in pairs)]
    words += [side for side in sides.split() if len(side) > 1]
    return " ".join(word + tail for word in words for tail in ("", "id", "name"))


_ENDS = (
    Column("source", _SOURCE, required=True, guesses=_end_names("a 1 from src source origin start ingress")),
    Column(
        "target",
        _TARGET,
        required=True,
        guesses=_end_names("b z 2 to dst dest destination target end egress"),
    ),
)
#: ``risk`` is not among these: it is more often a rating or a probability.
_RISKS = " ".join(
    word + tail
    for word in ("srlg", "srg", "sharedrisk", "riskgroup", "sharedriskgroup", "sharedrisklinkgroup")
    for tail in ("", "s", "id", "ids", "name", "names", "list", "value", "values")
)
_CLASS, _HOUR = Column("class", "service serviceclass trafficclass"), Column("hour", "period")

NODES = Schema(
    "nodes",
    (
        Column("id", "node name nodeid nodename label site", required=True),
        Column("lon", "longitude long lng x", numeric=True),
        Column("lat", "latitude y", numeric=True),
        Column("transit"),
    ),
)
LINKS = Schema(
    "links",
    (
        Column("id", "link linkid name linkname edge edgeid"),
        *_ENDS,
        Column("kind", "linkkind"),
        Column(
            "capacity",
            "cap bandwidth linkspeedraw",
            numeric=True,
            guesses="bw speed bitrate datarate linerate linkcapacity linkbandwidth portspeed circuits trunks channels "
            "linkspeed linkbw totalcapacity installedcapacity noofcircuits numcircuits numberofcircuits",
        ),
        Column("cost", "unitcost routingcost weight", numeric=True),
        Column("length", "distance dist km", numeric=True),
        Column("delay", "latency propagationdelay", numeric=True),
        Column("module", "modulesize modulecapacity", numeric=True),
        Column("module_cost", numeric=True),
        Column("setup_cost", numeric=True, guesses="fixedcost fixedcharge installationcost"),
        Column("capacity_cost", numeric=True, guesses="installedcapacitycost preinstalledcapacitycost"),
        Column("metric", "igpmetric igpweight igpcost ospfcost isismetric", numeric=True),
        Column("risks", _RISKS),
        Column("unit", "units capacityunit capacityunits bandwidthunit speedunit speedunits"),
    ),
)
DEMANDS = Schema(
    "demands",
    (
        Column("id", "demandid"),
        *_ENDS,
        Column(
            "value",
            "demand traffic volume flow load amount erlangs demandvalue",
            True,
            required=True,
            guesses="bw rate bitrate datarate throughput erlang offeredload offeredtraffic circuits trunks calls "
            "trafficvolume peak peaktraffic busyhourtraffic",
        ),
        _CLASS,
        Column("bandwidth", numeric=True),
        _HOUR,
        Column("revenue", numeric=True),
        Column("peakedness", numeric=True),
        Column("max_hops", "hoplimit maxpathlength", numeric=True),
        Column("unit", "units valueunit trafficunit demandunit bandwidthunit"),
    ),
)
PATHS = Schema("paths", (*_ENDS, Column("links", "path route linkids", required=True), _CLASS, _HOUR))
#: Not a table of a case, but a method's answer. The last two columns are those that a result's table adds.
ROUTES = Schema(
    "routes",
    (
        Column("demand", "demandid commodity", required=True),
        Column("links", "path linkids", required=True),
        Column("flow", "amount", numeric=True),
        Column("route", numeric=True),
        Column("hops", numeric=True),
    ),
)
TARIFF = Schema(
    "tariff",
    (
        Column("capacity", numeric=True, required=True),
        Column("termination_cost", "termination fixedcost", numeric=True),
        Column("cost_per_length", "costperkm linecost", numeric=True),
        Column("link", "linkid linkname edge edgeid"),
    ),
)
MODULES = Schema(
    "modules",
    (
        Column("link", "linkid linkname links edge edgeid"),
        Column(
            "capacity",
            "cap modulesize modulecapacity",
            numeric=True,
            required=True,
            guesses="size module bandwidth bw speed rate bitrate linerate portspeed circuits trunks channels",
        ),
        Column(
            "cost",
            "price modulecost moduleprice fixedcost",
            numeric=True,
            guesses="unitcost unitprice terminationcost",
        ),
        Column("cost_per_length", "priceperlength linecost", numeric=True),
        Column("unit", "units capacityunit capacityunits"),
    ),
)
SCHEMAS = {schema.name: schema for schema in (NODES, LINKS, DEMANDS, PATHS, TARIFF, MODULES)}
