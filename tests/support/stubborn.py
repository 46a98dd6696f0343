"""Methods that misbehave, in a module of their own so that a second process can import them."""

import os
import time

from trunkline import Route
from trunkline.results import solution_of


def direct_routes(problem):
    links, demands = problem.case.links, problem.demands
    between = {
        frozenset(ends): name for name, *ends in zip(links.ids, links.source, links.target, strict=True)
    }
    return {
        n: [between[frozenset(ends)]]
        for n, *ends in zip(demands.ids, demands.source, demands.target, strict=True)
    }


def _report(problem, run):
    run.offer(
        solution_of(
            problem, [Route(name, tuple(links), 0.1) for name, links in direct_routes(problem).items()]
        )
    )
    run.prove(1.0)


def hang(problem, run):
    _report(problem, run)
    time.sleep(3600)


def crash(problem, run):
    _report(problem, run)
    os._exit(9)


def double(number):
    return 2 * number
