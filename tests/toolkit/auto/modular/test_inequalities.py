import numpy as np
from cases import design_case
from hypothesis import given, settings
from oracles import routings, seeds

import trunkline
from trunkline.auto.modular.cuts.metric import Cuts, MetricInequalities, coarsened, rounded


@given(seeds)
@settings(max_examples=25)
def test_no_inequality_cuts_off_a_feasible_plan(seed):
    case = design_case(seed)
    problem = trunkline.problem("multihour", case, all_paths=seed % 2 == 0)
    if problem.obstacle:
        return
    inequalities, random, network = MetricInequalities(problem), np.random.default_rng(seed), problem.network
    weights = random.random((20, network.channel_count)) * (random.random((20, network.channel_count)) < 0.7)
    plain = inequalities.cuts(weights)
    cuts = Cuts.join(
        plain, rounded(plain), rounded(plain, 0.37), *(coarsened(inequalities, w + 1e-9) for w in weights)
    )
    listed = not problem.all_paths and problem.candidates.counts.max() == 8
    for load in [] if listed else routings(case):
        peak = np.zeros(network.channel_count)
        for (_, link, backward), f in load.items():
            peak[network.forward_channel[link] + backward] = max(
                f, peak[network.forward_channel[link] + backward]
            )
        plan = problem.modules_for(peak)
        if (peak <= problem.capacity_with(plan) + 1e-9).all():
            assert cuts.slack(plan).min(initial=0) >= -1e-9
