"""Starts real servers, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PATIENCE = 120  # seconds; only keeps a broken server from hanging the tests
EPIDASH = [sys.executable, "-m", "epidash", "--no-browser"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def connect(port):
    return closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE))


def get(port, path):
    with connect(port) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def wait_until(is_done):
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        if time.monotonic() > deadline:
            pytest.fail("The server never got there.")
        time.sleep(0.05)


@contextmanager
def running(command, port, **environment):
    """The process, once it answers. Its output and errors are both in its `stdout`."""

    def is_up():
        assert process.poll() is None, process.stdout.read()
        with suppress(ConnectionError):
            return get(port, "/health")[0] == 200

    with subprocess.Popen(
        list(map(str, command)),
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            wait_until(is_up)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
