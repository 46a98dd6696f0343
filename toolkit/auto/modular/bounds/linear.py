"""What follows from capacity at each link's best rate: a first bound and the LP's optimum; and proofs of overload."""

import numpy as np

from trunkline.auto.modular.cuts.metric import needed, with_coarser
from trunkline.auto.modular.routing.fitting import Fitter
from trunkline.auto.modular.routing.path_lp import PathLp
from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.arrays import Floats
from trunkline.core.errors import some
from trunkline.core.problems.checks import TOLERANCE
from trunkline.core.problems.overload import proven_overload
from trunkline.core.run import Run
from trunkline.core.solution import Solution


def certify(traffic: MergedTraffic, run: Run, prices: Floats, *, raise_them: bool = False) -> None:
    """Prove the bound of ``prices[h, c]``, once those of each link are cut down to what a unit of its peak costs.

    If asked, they are raised to that too, where nothing is installed.
    """
    problem = traffic.problem
    most, worth = problem.prices.rate + problem.routing_cost, traffic.by_link(prices.sum(axis=0))
    wanted = np.minimum(worth, most)
    if raise_them:
        wanted = np.where((traffic.installed > 0) | np.isinf(most), problem.routing_cost, most)
    prices = prices * problem.by_channel(np.divide(wanted, worth, out=np.zeros(len(worth)), where=worth > 0))
    paid = float(traffic.item_router.shortest(prices).distance @ traffic.flow)
    rent = float(np.maximum(wanted - problem.routing_cost, 0.0) @ traffic.installed)
    run.certify(problem.fixed_cost + paid - rent - 1e-14 * (paid + rent) * (rent > 0), prices)


def relax(traffic: MergedTraffic, run: Run, start: Solution) -> Solution | None:
    """Solve the LP in which capacity has no set-up and no steps. Proves its bound, and returns its routes."""
    rate = traffic.problem.prices.rate
    fee = np.where(np.isfinite(rate), rate, 1e3 * traffic.rate.sum())
    routed = PathLp(traffic, fee).solve(run.sub(seconds=0.7 * run.remaining), traffic.installed, start)
    if routed is None:
        return None
    certify(traffic, run, routed.prices)
    return routed.routes


def refute(fitter: Fitter, run: Run) -> Solution | None:
    """Prove it if split routes do not fit even when every link buys all that it can. Otherwise return such routes."""
    traffic, problem = fitter.traffic, fitter.traffic.problem
    capacity = np.minimum(traffic.most, 2 * problem.prices.most)
    split = fitter.split(run, capacity)
    if not len(split.weights):
        return fitter.routes(run, capacity, split, 10_000)
    weights = with_coarser(split.weights) * problem.by_channel(traffic.most <= capacity)
    need = needed(traffic, weights)
    shares = np.divide(
        traffic.by_link(weights) @ capacity, need, out=np.full(len(need), np.inf), where=need > 0
    )
    best = int(shares.argmin())
    if shares[best] < 1 - 10 * TOLERANCE:
        fields = proven_overload(problem, problem.most_capacity, weights[best], 1.0, problem.hour)
        run.annotate(**fields)
        run.prove_infeasible(
            f"At most {100 * fields['saturation']:.6g}% of the demand fits, even if every link buys all that it can. "
            f"The links that block it: {some(fields['blocking_links'], 12)}.",
            weights[best],
        )
    return None
