"""What a planner would do next, given an answer."""

from collections.abc import Iterator
from itertools import islice

from trunkline.comparison import Comparison
from trunkline.core.result import Result, percent, show

_MOST = 2
#: From this utilisation a queue is ten times that of an idle link.
_CROWDED = 0.9


def next_steps(answer: Result | Comparison) -> list[str]:
    """Return the two most useful things to try."""
    result = answer if isinstance(answer, Result) else answer.best or answer[0]
    gap = answer.gap if isinstance(answer, Result) else answer.gap_of(result)
    return list(islice(_steps(result, gap, compared=isinstance(answer, Comparison)), _MOST))


def _steps(result: Result, gap: float | None, *, compared: bool) -> Iterator[str]:
    options = result.options
    if result.status == "infeasible":
        yield from _remedies(result)
        return
    out_of_time = result.interrupted or result.seconds >= 0.85 * options.get("time_limit", float("inf"))
    if result.objective is None:
        if result.status == "bound":
            yield "For routes as well as a bound, use --method auto."
        elif result.method != "auto" and not compared:
            yield "Try --method auto, which also tells whether any solution exists."
        if result.status == "unknown" and out_of_time:
            yield "Allow more time with --time-limit."
        return
    if gap is None:
        yield f"To see how far this is from the best, run compare with --methods {result.method},auto."
    elif gap > max(options.get("gap") or 0.0, 1e-3) and (out_of_time or result.method != "auto"):
        more = "a longer --time-limit" if out_of_time else "--method auto"
        yield f"The best possible is within {percent(gap)} of this; {more} may narrow that."
    yield from _upgrades(result)
    if "worst_pair" in result.details:
        yield "The blocking is a prediction: trunkline simulate checks it, from the JSON that --out writes."
    elif "peak_before" in result.details and options.get("routing") == "split":
        yield "For settings that routers can follow, use --routing weights or --routing segments."
    elif result.details.get("changes") or result.details.get("segments"):
        yield "To see what fewer changes achieve, use --param changes=N."
    if options.get("protection") == "none":
        yield "To withstand any one link's failure, add --protection reroute."
    elif options.get("protection") is None:
        yield "To find the link whose failure hurts most, run trunkline sweep with --failures."


def _upgrades(result: Result) -> Iterator[str]:
    """Name the link on which more capacity pays best."""
    dearest = max(result.links, key=lambda link: link.details.get("price") or 0, default=None)
    fullest = max(result.links, key=lambda link: link.details.get("utilisation") or 0, default=None)
    if dearest and (price := dearest.details.get("price")):
        saving = float(f"{price * (result.options.get('max_utilisation') or 1):.4g}")
        yield f"Upgrade {dearest.label} first: a unit more of capacity there saves up to {show(saving)}."
    elif fullest and "marginal_delay" in fullest.details and fullest.details["utilisation"] >= _CROWDED:
        yield f"Upgrade {fullest.label} first: at {fullest.details['utilisation']:.1%} its queue grows fastest."


def _remedies(result: Result) -> Iterator[str]:
    details = result.details
    if details.get("exposed"):
        yield "To protect the other demands all the same, add --param protect=possible."
    elif details.get("cut_off_demands"):
        yield "Add links or capacity for those demands, or loosen --paths or --max-hops if they are set."
    elif scale := details.get("saturation_scale"):
        yield f"Add capacity on a link that blocks, or see the routing with --scale {0.95 * scale:.3g}."
    elif budget := details.get("least_budget"):
        yield f"See what some room buys with --budget {float(f'{1.2 * budget:.3g}'):.10g}."
