"""Names and numbers as a plot writes them. A user's text stays text."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from rich.cells import cell_len

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
#: Fonts that hold Chinese, Japanese or Korean, and then Matplotlib's own font of placeholders.
_FALLBACKS = (
    *(
        "Noto Sans CJK SC",
        "Noto Sans CJK JP",
        "Source Han Sans SC",
        "WenQuanYi Zen Hei",
        "Droid Sans Fallback",
    ),
    *("Hiragino Sans", "PingFang SC", "Arial Unicode MS", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    "Last Resort High-Efficiency",
)


def ems(text: str) -> float:
    """Estimate a text's width in units of its font size, with no font at hand."""
    return sum(1.0 if c in "MWmw@" else 0.7 if c.isupper() else 0.56 * cell_len(c) for c in text)


def shortened(text: str, most: int) -> str:
    """Cut a name to the room of ``most`` usual letters: in the middle, as names often differ only at the end."""
    if 2 * len(text) <= most:
        return text
    keep = min(most, max(3, int(0.64 * most * len(text) / (ems(text) or 1))))
    return text if len(text) <= keep else f"{text[: keep // 2]}…{text[keep // 2 + 1 - keep :]}"


def literal(text: str, most: int = 60) -> str:
    """Return text that Matplotlib shows as it is, on one line, and not as mathematics."""
    return shortened(_CONTROLS.sub(" ", text), most).replace("$", r"\$")


def fonts(texts: Iterable[str]) -> list[str]:
    """Return the font families for these texts: the current ones, then any needed for other scripts."""
    from matplotlib import rcParams

    beyond_cyrillic = any(re.search("[^\x00-\u052f\u2010-\u2212]", text) for text in texts)
    return [*rcParams["font.family"], *(_installed_fallbacks() if beyond_cyrillic else ())]


@cache
def _installed_fallbacks() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _FALLBACKS if name in installed]


def figure(value: float, digits: int = 4) -> str:
    """Write a number to a few digits, without an exponent in the everyday range."""
    if math.isfinite(value) and 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def share(fraction: float) -> str:
    """Write a fraction as a percentage, to three digits."""
    return f"{figure(100 * fraction, 3)}%"


def settings_text(settings: Mapping[str, Any], *, named: bool = True) -> str:
    """Write a sweep's settings: ``scale 1.5, seed 2``."""
    values = {name: figure(v, 8) if isinstance(v, float) else str(v) for name, v in settings.items()}
    return ", ".join(f"{name} {value}" if named else value for name, value in values.items())
