import pytest

import trunkline
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.core.run import Run


@pytest.mark.parametrize("proved", [True, False])
def test_with_one_thread_the_search_gets_only_what_the_proof_leaves(proved):
    run, calls = Run(trunkline.problem("trunk", "example:backbone", threads=1, time_limit=100)), []

    def prover(phase):
        calls.append(("proof", phase.remaining < 70 < run.remaining))
        phase.prove_infeasible("no") if proved else phase.prove(3.0)

    solve_beside(run, lambda rest: calls.append(("search", rest.bound)), prover)
    assert calls == [("proof", True), *[("search", 3.0)] * (not proved)] and run.solved == proved
