"""Every long step looks at its deadline and takes Ctrl-C. No test here reads a clock."""

import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from clusterlp import check, cluster, save_certificate
from clusterlp.checking.certificate import Watch, watch
from clusterlp.verification import checked_bound
from instances.write.files import write_pace
from solvers.bounds.prices.master import packing_model
from solvers.bounds.prover import Prover
from solvers.model.certificate import certificate_of
from solvers.model.problem import Problem
from solvers.model.proofs import SCALE, MatrixPrices, Proof, TreeProof
from solvers.runtime import highs
from solvers.runtime.arrays import Rows
from solvers.runtime.deadline import Deadline
from tests.support import family

DENSE = family("gnp", 120, p=0.5)


def endless(kind):
    """True prices, or near enough that no search finds a fault within a lifetime."""
    nodes = np.arange(DENSE.n)
    if kind == "roots":
        return certificate_of(DENSE, Proof(0, nodes, np.full(DENSE.n, 8 * SCALE), [], []))
    diagonals = [np.full(count, 2**40) for count in range(DENSE.n - 1, 0, -1)]
    leaf = MatrixPrices(nodes, np.full(DENSE.n, 30 * SCALE), 0, diagonals, 10**4)
    return certificate_of(DENSE, Proof.of_zero()._replace(trees=[TreeProof(0, [], [leaf])]))


@pytest.fixture
def _terminal():
    """A background job inherits an ignored Ctrl-C, and Python then installs no handler."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def join_the_other_threads(before):
    for thread in set(threading.enumerate()) - before:
        thread.join(120)
        assert not thread.is_alive()


@pytest.mark.parametrize("kind", ["roots", "matrix"])
def test_an_endless_check_ends_undecided_and_leaves_no_search_running(cli, kind):
    before = set(threading.enumerate())
    with pytest.raises(TimeoutError, match="undecided after"):
        check(DENSE, range(DENSE.n), endless(kind), time_limit=0.2)
    join_the_other_threads(before)
    write_pace(Path("g.gr"), DENSE)
    save_certificate(endless(kind), "p.json")
    cli("solve g.gr -o c.csv")
    status, text, _ = cli("check g.gr c.csv --certificate p.json --time-limit 1e-9")
    assert (status, "undecided" in text, "valid" in text) == (3, True, False)
    assert cli("check g.gr c.csv --time-limit 0")[0] == 2


@pytest.mark.usefixtures("_terminal")
@pytest.mark.parametrize("kind", ["roots", "matrix"])
def test_an_endless_check_shows_progress_and_takes_ctrl_c(monkeypatch, kind):
    monkeypatch.setattr(watch, "_QUIET_SECONDS", -1)
    before, shown = set(threading.enumerate()), []

    def show(message):
        shown.append(message)
        if len(shown) == 6:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        checked_bound(DENSE, endless(kind), Watch(show=show))
    assert shown[-1].startswith("verifying: ")
    join_the_other_threads(before)


@pytest.mark.parametrize("graph", [family("gnp", 70, p=0.5), family("line-complete", 45, k=10)])
def test_a_proof_comes_in_small_steps_and_none_follows_the_deadline(graph):
    deadline = Deadline()
    prover = Prover(Problem(graph), cluster(graph).labels, np.random.default_rng(0), deadline)
    steps, inner = [], prover._work
    prover._work = (steps.append(work) or work for work in inner)
    prover.run(2e9)
    assert max(steps) < 4e8
    deadline.expire()
    count = len(steps)
    prover.run(np.inf)
    assert len(steps) == count


def hard_model():
    rng, count = np.random.default_rng(0), 3000
    sets = Rows.from_lists(rng.choice(300, 12, replace=False) for _ in range(count))
    model = packing_model(300, sets, rng.uniform(10, 11, count))
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    return model


def test_the_integer_solver_stops_at_an_expired_deadline():
    before, deadline, model = set(threading.enumerate()), Deadline(), hard_model()
    deadline.expire()
    highs.run_until(model, deadline)
    join_the_other_threads(before)
    assert model.getModelStatus().name == "kInterrupt"


@pytest.mark.usefixtures("_terminal")
def test_the_integer_solver_takes_ctrl_c():
    before, model = set(threading.enumerate()), hard_model()
    model.cbMipImprovingSolution.subscribe(lambda _: once.acquire(False) and signal.raise_signal(2))
    once = threading.Lock()
    with pytest.raises(KeyboardInterrupt):
        highs.run_until(model, Deadline())
    join_the_other_threads(before)


FORKING = """
import multiprocessing, highspy, networkx, clusterlp

def solve():
    assert clusterlp.solve_lp(networkx.petersen_graph(), "exact").objective == 10

own = highspy.Highs()  # The user's own, with the workers that a large machine would start.
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 4)
own.addVar(0, 1)
own.run()
solve()
child = multiprocessing.get_context("fork").Process(target=solve, daemon=True)
child.start()
child.join(300)
assert child.exitcode == 0
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_process_forked_after_a_solve_can_solve():
    subprocess.run([sys.executable, "-c", FORKING], check=True, cwd=Path(__file__).parents[1])


STUCK_IN_A_KERNEL = """
import numba
from clusterlp.cli.signals import stopped_by_signals

@numba.njit("i8(i8)", nogil=True)
def endless(value):
    while value:
        value = 3 * value | 1
    return value

with stopped_by_signals():
    print(flush=True)
    endless(1)
"""


@pytest.mark.usefixtures("_terminal")
def test_a_second_signal_ends_a_process_that_is_stuck_in_a_kernel():
    with subprocess.Popen(
        [sys.executable, "-c", STUCK_IN_A_KERNEL], stdout=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            for _ in range(2):
                with pytest.raises(subprocess.TimeoutExpired):
                    child.wait(0.5)
                child.send_signal(signal.SIGINT)
            assert child.wait(60) == 128 + signal.SIGINT
        finally:
            child.kill()
