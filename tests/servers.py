"""Real servers for tests, all on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dask_cluster():
    """The address of a scheduler, and its two worker processes, in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    with tempfile.TemporaryDirectory() as folder:
        processes, file = [], Path(folder) / "scheduler.json"

        def start(*arguments):
            local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local]
            processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

        try:
            start("scheduler", "--port=0", f"--scheduler-file={file}")
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            address = json.loads(file.read_text())["address"]
            for _ in range(2):
                start("worker", address, "--nthreads=1", "--no-nanny")
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=90)
            yield address, processes[1:]
        finally:
            for process in processes:
                process.kill()
                process.wait()


@contextmanager
def local_cluster(workers=1, **settings):
    """A Dask cluster in this process, which starts faster. It still talks over sockets."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        **{"protocol": "tcp://"} | settings,
    ) as cluster:
        yield cluster


def certificate(path):
    """A new self-signed certificate, and its key."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    cert, key = f"{path}.pem", f"{path}.key"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = ["-subj", f"/CN={Path(path).name}", "-out", cert, "-keyout", key]
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    return cert, key


class Database(str):
    """A URL, whose server can be stopped and started."""

    stop = start = None


@contextmanager
def postgres(password):
    """The URL of an empty database."""
    pytest.importorskip("psycopg")
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not found:
        pytest.skip("needs PostgreSQL's initdb")
    programs, port = Path(found).resolve().parent, free_port()
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        (Path(folder) / "password").write_text(password)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--no-sync", "--username=tester", "--pwfile=password", "--auth=scram-sha-256")
        url = Database(f"postgresql://tester:{password}@127.0.0.1:{port}/postgres")
        settings = f"-h 127.0.0.1 -p {port} -k '' -F"
        url.start = lambda: run("pg_ctl", "start", "-l", "log", "-o", settings)
        url.stop = lambda: run("pg_ctl", "stop", "-m", "fast")
        url.start()
        try:
            yield url
        finally:
            run("pg_ctl", "stop", "-m", "immediate")
