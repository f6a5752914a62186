"""Dask as people run it."""

import json
import pathlib
import socketserver
import threading
from dataclasses import replace

import dask
import distributed
import pytest

import tradespace
from tests.servers import certificate, free_port, local_cluster
from tests.support import problem_of, solved
from tradespace.search import _cluster
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.search.grid._scan import Scanner

STUDY = {
    "variables": {"x": {"from": 1, "to": 6}},
    "derived": {"f": "abs(x - 4)"},
    "goal": {"minimize": "f"},
}


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as running:
        yield running


def test_a_client_or_a_cluster_is_used_and_left_open(cluster, write):
    study = tradespace.load(write(STUDY))
    with distributed.Client(cluster, set_as_default=False) as client:
        for given in (client, cluster):
            assert study.run(scheduler=given).best.x[0] == 4
            assert study.run(scheduler=given, trials=6).best.x[0] == 4
        assert client.submit(abs, -1).result() == 1
    for given, cause in ((client, "is closed"), (8786, "give an address")):
        with pytest.raises(tradespace.StudyError, match=cause):
            study.run(scheduler=given)


@pytest.mark.parametrize(
    ("fault", "raised", "words"),
    [
        (LookupError, _cluster.TaskError, "LookupError on a worker: broken"),
        (OSError, _cluster.TaskError, "OSError on a worker: broken"),
        (ImportError, tradespace.StudyError, "install tradespace"),
    ],
)
def test_a_fault_on_a_worker_is_not_bad_input(cluster, monkeypatch, fault, raised, words):
    def broken(*_):
        raise fault("broken")

    monkeypatch.setattr(Scanner, "scan", broken)
    with pytest.raises(raised, match=words):
        solved(STUDY, scheduler=cluster)


def test_a_scheduler_file(cluster, cli, write):
    file = write(
        json.dumps({"type": "Scheduler", "address": cluster.scheduler_address}), "scheduler.json"
    )
    assert cli("run", write(STUDY), "--scheduler", file, "--json").case["best"]["x"] == 4
    assert solved(STUDY, scheduler=pathlib.Path(file)).best.x[0] == 4
    assert cli("run", "study.toml", "--scheduler=absent.json").refused("--scheduler-file")
    assert cli("run", "study.toml", "--scheduler=study.toml").refused("no scheduler's address")


def test_a_client_on_windows(cluster):
    class OnWindows(pathlib.PureWindowsPath):
        def __reduce__(self):
            return pathlib.WindowsPath, (str(self),)

    problem = problem_of(STUDY)
    problem = replace(problem, source=replace(problem.source, folder=OnWindows("C:/studies")))
    assert solve(problem, Options(scheduler=cluster)).cases[0].best["x"] == 4


def test_an_adaptive_cluster_at_zero_workers():
    with local_cluster(workers=0) as empty:
        empty.adapt(minimum=0, maximum=1, interval="50 ms", wait_count=1000)
        assert solved(STUDY, scheduler=empty.scheduler_address).best.x[0] == 4


def test_no_workers_left_and_then_no_scheduler(monkeypatch):
    monkeypatch.setattr(_cluster, "_RECOUNT", 0)
    with local_cluster() as dying:
        said, address = [], dying.scheduler_address
        options = {"trials": 6, "progress": lambda *_: dying.sync(stop_workers, dying)}
        with (
            dask.config.set({_cluster._WORKER_TIMEOUT: "1 ms"}),
            pytest.raises(tradespace.StudyError, match="no workers left; start one"),
        ):
            solved(STUDY, scheduler=address, notify=said.append, **options)
        assert "no workers left" in said[0]
        with pytest.raises(tradespace.StudyError, match="connection was lost"):
            solved(STUDY, scheduler=address, notify=lambda _: dying.close())


async def stop_workers(cluster):
    cluster.scale(0)
    await cluster


def test_tls(cli, write, folder, monkeypatch):
    def configured(cert, key):
        settings = {"ca-file": cert, "client.cert": cert, "client.key": key}
        return dask.config.set({f"distributed.comm.tls.{k}": v for k, v in settings.items()})

    cert, key = certificate(folder / "ours")
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{role}_{k}": v for role in roles for k, v in (("cert", cert), ("key", key))}
    security = distributed.Security(tls_ca_file=cert, require_encryption=True, **files)
    with local_cluster(protocol="tls://", security=security) as secure:
        command = ["run", write(STUDY), "--json", "--scheduler", secure.scheduler_address]
        assert solved(STUDY, scheduler=secure).best.x[0] == 4
        with configured(cert, key):
            assert cli(*command).case["best"]["x"] == 4
        monkeypatch.setattr(_cluster, "_PATIENCE", 0.3)
        assert cli(*command).refused("TLS needs certificates", "CA_FILE")
        with configured("absent.pem", key):
            assert cli(*command).refused("is missing")
        with configured(*certificate(folder / "other")):
            assert cli(*command).refused("--scheduler tls://")


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:{}", "127.0.0.1:x{}", "tcp://me:hunter2@127.0.0.1:{}"]
)
def test_a_bad_address_is_not_called_infeasible(cli, write, address):
    run = cli("run", write(STUDY), "--scheduler", address.format(free_port()))
    assert run.refused("--scheduler")
    assert "hunter2" not in run.err


def test_nor_is_a_server_that_hangs_up(cli, write, monkeypatch):
    monkeypatch.setattr(_cluster, "_PATIENCE", 0.3)
    with socketserver.TCPServer(("127.0.0.1", 0), socketserver.BaseRequestHandler) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.02])
        thread.start()
        try:
            run = cli("run", write(STUDY), f"--scheduler=127.0.0.1:{server.server_address[1]}")
        finally:
            server.shutdown()
            thread.join()
    assert run.refused("cannot connect")
