"""A search on one core while another works on the proof."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from trunkline.core.errors import InputError, SolverError
from trunkline.core.run import Run

#: With one thread, the share of the time left that the proof has, before the search gets the rest.
_PROOF_SHARE = 0.6


def solve_beside(run: Run, search: Callable[[Run], None], prover: Callable[[Run], None]) -> None:
    """Run ``prover`` and ``search`` side by side; with one thread, one after the other.

    What the search finds counts only if the prover leaves a gap, so that a run which ends in a proof repeats
    exactly. A model that is too large or too badly scaled leaves the time to the search.
    """
    if run.problem.threads == 1:
        with suppress(InputError, SolverError):
            prover(run.phase(_PROOF_SHARE * run.remaining))
        if not run.done:
            search(run)
        return

    aside = run.sub()
    if run.solution is not None:
        aside.offer(run.solution)
    aside.prove(run.bound or 0.0)

    def hand_over() -> None:
        if not run.solved:
            aside.report_to(run)

    def searching() -> None:
        search(aside)
        if aside.expired or aside.solved:
            hand_over()

    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(searching)
        try:
            if not run.done:
                with suppress(InputError, SolverError):
                    prover(run)
            if not run.solved:
                aside.prove(run.bound or 0.0)
                pending.result()
        finally:
            aside.stop()
    hand_over()
