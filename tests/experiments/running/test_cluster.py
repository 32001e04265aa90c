"""A real `dask scheduler` and two `dask worker` processes, all on the loopback address."""

import json
import os
import pickle
import platform
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from builders import plugin
from fixtures.bench import SIMULATION, TABLE, invoke, results, saved_units, started, until, write

from bolasso.errors import InputError
from bolasso.experiments.running import cluster
from bolasso.rules.voting import Intersection

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.usefixtures("here")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
ONE_FIT = "--set", "sweep={}", "--set", "data.generator.n=33", "--set", "defaults.n_replicates=600"


class Cluster:
    """Its servers end with the stack, or by themselves once they are left alone."""

    def __init__(self, stack, folder):
        self.stack, self.folder, self.workers = stack, folder, {}
        file = folder / "scheduler.json"
        idle = "--idle-timeout", "300s"
        self.scheduler = self.start("scheduler", "--port", 0, "--scheduler-file", file, *idle)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        options = {"stderr": subprocess.DEVNULL, "cwd": self.folder}
        return self.stack.enter_context(started("dask", *arguments, *LOOPBACK, **options))

    def with_workers(self, count):
        alone = "--no-nanny", "--nthreads", 1, "--death-timeout", 240, "--lifetime", "900s"
        while len(self.workers) < count:
            worker = self.start("worker", self.address, *alone, "--local-directory", self.folder)
            self.workers[worker.pid] = worker
        with distributed.Client(self.address, timeout=240, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == count)
        return "--scheduler", self.address

    def kill(self, pid):
        worker = self.workers.pop(pid)
        worker.kill()
        worker.wait()


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("dask"))


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", (240, 240, 240))


@contextmanager
def meanwhile(action):
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(action)
        yield
        future.result()


@pytest.mark.parametrize("settings", [(), ONE_FIT], ids=["units", "replicates of one fit"])
def test_a_worker_that_is_killed_changes_no_result(rig, servers, settings):
    expected, scheduler = rig.undisturbed(*settings), servers.with_workers(2)
    rig.switch("wait", 33)

    def kill():
        try:
            until(lambda: {pid for _, pid in rig.draws()} == servers.workers.keys())
            servers.kill(rig.process_at(33))
        finally:
            (rig.switches / "wait-33").unlink()

    with meanwhile(kill):
        outcome = rig.run("out", *settings, *scheduler)
    assert outcome.exit_code == 0, outcome.stderr
    assert results("out") == expected
    assert os.getpid() not in {pid for _, pid in rig.draws()}


def test_a_failing_unit_costs_no_other(rig, servers):
    rig.switch("raise", 33)
    outcome = rig.run("out", *servers.with_workers(1))
    assert (outcome.exit_code, saved_units("out")) == (1, 9)
    assert "ZeroDivisionError: as rigged" in outcome.stderr


def test_fits_on_a_table_equal_the_local_ones(servers):
    others = "  B: {alpha: cv}\n  C: {resampler: projected, solver: homotopy}\nfigures:"
    write(TABLE.replace("figures:", others))
    assert invoke("run", "run.yaml", "--out", "far", *servers.with_workers(1)).exit_code == 0
    invoke("run", "run.yaml", "--out", "near")
    assert results("far") == results("near")


def test_a_worker_that_lacks_a_plugin(servers, plugins):
    rule = type("Mine", (Intersection,), {"name": "mine"})
    plugins.load("mine", lambda: plugin(bolasso_rules=[rule]), "bolasso-mine 1.0")
    scheduler = servers.with_workers(1)
    outcome = invoke("run", write(SIMULATION), "--set", "defaults.rule=mine", *scheduler)
    assert outcome.exit_code == 2
    assert 'lacks the rule "mine". Install bolasso-mine 1.0 there' in outcome.stderr
    assert not Path("results").exists()


def test_a_worker_with_another_version(servers, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda package: "0.0")
    outcome = invoke("run", write(SIMULATION), *servers.with_workers(1))
    assert (outcome.exit_code, "this machine has 0.0" in outcome.stderr) == (2, True)


def test_a_plugin_that_is_offline_is_no_lost_scheduler(rig, servers):
    rig.switch("offline", 33)
    outcome = rig.run("out", *ONE_FIT, *servers.with_workers(1))
    assert (outcome.exit_code, "ConnectionRefusedError: as rigged" in outcome.stderr) == (1, True)


class Answering:
    """A client with one worker, which gives these answers in turn."""

    def __init__(self, *answers):
        self.answers = iter(answers)

    def run(self, question, on_error, callback_timeout):
        assert pickle.loads(pickle.dumps(question)) is question  # by name, with no bytecode
        assert on_error == "return"
        return {"tcp://w": next(self.answers)}


OURS = platform.python_version()


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        (["3.99.1"], f"tcp://w has Python 3.99.1, and this machine has {OURS}"),
        ([OSError("closed")], "tcp://w could not tell its Python: OSError: closed"),
        ([OURS, ModuleNotFoundError("No module")], "tcp://w cannot import bolasso"),
        ([OURS, KeyError("x")], "tcp://w could not tell what it has installed"),
    ],
)
def test_a_worker_on_another_python_or_with_no_answer(answers, cause):
    with pytest.raises(InputError, match=cause):
        cluster._check_workers(Answering(*answers), [])


def test_a_worker_that_hangs_fails_the_check(servers, monkeypatch):
    scheduler, worker = servers.with_workers(1), next(iter(servers.workers.values()))
    monkeypatch.setattr(cluster, "PATIENCE", (240, 240, 0.5))
    worker.send_signal(signal.SIGSTOP)
    try:
        outcome = invoke("run", write(SIMULATION), *scheduler)
    finally:
        worker.send_signal(signal.SIGCONT)
    assert (outcome.exit_code, "did not tell its Python" in outcome.stderr) == (2, True)


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_scheduler_that_does_not_answer(listening, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", (0.3, 0.3, 0.3))
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        outcome = invoke("run", write(SIMULATION), "--scheduler", address)
    assert outcome.exit_code == 2
    assert f"the scheduler at {address} does not answer" in outcome.stderr


def test_a_scheduler_without_workers_and_then_one_that_is_lost(rig, here, monkeypatch):
    expected = rig.undisturbed()
    with ExitStack() as stack:
        own = Cluster(stack, here)
        monkeypatch.setattr(cluster, "PATIENCE", (240, 0.2, 240))
        assert "has no worker" in rig.run("out", *own.with_workers(0)).stderr
        scheduler = own.with_workers(1)
        rig.switch("wait", 35)
        with rig.start("out", *scheduler) as process:
            rig.process_at(35)
            own.scheduler.kill()
            message = process.communicate()[1]
    assert process.returncode == 1
    assert "Error: the scheduler was lost" in message
    rig.clear()
    assert rig.run("out").exit_code == 0
    assert results("out") == expected
