"""Servers on loopback, and headless Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from playwright.sync_api import Browser, sync_playwright

EPIDASH = ("epidash", "--no-browser")
CHARTS_ARE_FULL = "document.querySelectorAll('.frame[data-detail=full]').length === 3"


class Server(NamedTuple):
    url: str
    port: int
    pid: int


@contextmanager
def server(*module: str, **environment: str) -> Iterator[Server]:
    """`python -m MODULE --port N`, from the moment that it listens."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    command = [sys.executable, "-m", *module, "--port", str(port)]
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.DEVNULL) as process:
        try:
            while not _listens(port):
                if process.poll() is not None:
                    raise SystemExit(f"{module[0]} did not start.")
                time.sleep(0.02)
            yield Server(f"http://127.0.0.1:{port}", port, process.pid)
        finally:
            process.kill()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
