"""How worker processes start and end. Where time appears, a sleep is longer than the limit."""

import errno
import io
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import trunkline
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.catalogue.entries import Method
from trunkline.core.run import Run
from trunkline.core.runtime import child, isolation, workers
from trunkline.core.runtime.isolation import run_isolated
from trunkline.runner import execute

posix = pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")


def triangle(**options):
    return trunkline.problem("multihour", "example:triangle", **options)


def isolated(name, **options):
    return execute(triangle(**options), Method(name, f"stubborn:{name}", "", isolated=True))


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Write a module that the next worker can import."""
    isolation._dismiss_workers()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return lambda name, text: (tmp_path / f"{name}.py").write_text(text)


def test_no_thread_reads_while_a_job_may_import():
    details = isolated("look_at_standard_input").details
    assert (details["detached"], details["reading"]) == (True, False)


def test_a_late_import_does_not_use_up_the_time_limit(library):
    library("slow_library", "import time; time.sleep(2)")
    assert isolated("load_late", time_limit=1).objective == 3


class SlowToArrive:
    def __reduce__(self):
        return time.sleep, (2,)


@pytest.mark.parametrize("under_way", [False, True])
def test_taking_in_the_problem_does_not_use_up_the_time_limit(library, under_way):
    library("slow_library", "")
    run = Run(triangle(time_limit=1))
    if under_way:
        run.prove(0.5)
    run_isolated("stubborn:load_late", run.problem, run, cargo=SlowToArrive())
    assert run.objective == 3


def test_a_worker_that_hangs_at_start_up_is_given_up(library, monkeypatch, tmp_path):
    library("sitecustomize", "import time; time.sleep(3600)")
    monkeypatch.setattr(workers, "STARTUP_SECONDS", 0.3)
    run = Run(triangle())
    with pytest.raises(trunkline.SolverError, match="did not start within"):
        run_isolated("stubborn:hang", run.problem, run, more_than_a_pipe_holds=bytes(10**6))
    study = trunkline.sweep("trunk", "example:backbone", out=tmp_path / "out", progress=False)
    assert "did not start within" in study.rows[0].message


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        pytest.param("killed", "signal 9.*out of memory", marks=posix),
        pytest.param("terminated", r"signal 15 \([^)]*\)$", marks=posix),
        ("exhausted", "ran out of memory"),
        ("aborted", "ran out of memory"),
        ("faulty", "^KeyError: 'x'$"),
    ],
)
def test_a_death_is_reported_by_its_cause(name, cause):
    with pytest.raises(trunkline.SolverError, match=cause) as raised:
        isolated(name)
    assert not hasattr(raised.value, "__notes__")  # the command line would print them as warnings


def test_a_death_beside_a_search_is_not_blamed_on_the_time_limit():
    def method(problem, run):
        solve_beside(run, lambda aside: None, lambda run: run_isolated("stubborn:exhausted", problem, run))
        run.seconds = 0

    assert "out of memory" in execute(triangle(), Method("both", method, "")).message


def test_the_statuses_of_windows_are_understood():
    assert workers.cause_of_death(0xC0000017, "") == "ran out of memory"
    assert workers.cause_of_death(0xC0000005, "") == "died with exit status 0xc0000005"


@pytest.mark.filterwarnings("error")
def test_a_pipe_that_is_closed_as_on_windows_is_a_death(library, monkeypatch):
    def closed(stream, frame):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(child, "write_frame", closed)
    with pytest.raises(trunkline.SolverError, match="ended abruptly"):
        isolated("hang")


def test_a_frame_that_breaks_off_is_no_message():
    stream = io.BytesIO()
    child.write_frame(stream, b"whole")
    frames = [child.read_frame(io.BytesIO(stream.getvalue()[:end])) for end in (0, 4, 10, None)]
    assert frames == [None, None, None, b"whole"]


def test_a_solver_needs_no_temporary_folder(library, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkdtemp", full)
    assert trunkline.solve("multihour", "example:triangle", "exact").objective == 2


def test_a_busy_worker_ends_with_its_parent(library):
    library("busy", "import os, time\ndef work(line): line.send(os.getpid()); time.sleep(3600)")
    code = (
        "import os; from trunkline.core.runtime.workers import WorkerProcess\n"
        "worker = WorkerProcess('busy:work')\n"
        "while not (pid := worker.receive()): pass\n"
        "print(pid, flush=True); os._exit(0)"
    )
    pid = int(subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120).stdout)
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, "it lives on"
            time.sleep(0.02)
