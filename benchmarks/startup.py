"""From the command to the first charts, in a browser that is already open."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from playwright.sync_api import BrowserContext

from benchmarks.launch import CHARTS_ARE_FULL, EPIDASH, chromium_with_profile, free_port, server
from benchmarks.report import print_machine, print_table

LATER_STARTS = 5


def start(browser: BrowserContext, kernel_cache: str, port: int) -> tuple[float, float]:
    """Seconds to R0, and to the three charts."""
    page, started = browser.new_page(), time.perf_counter()
    with server(*EPIDASH, port=port, NUMBA_CACHE_DIR=kernel_cache) as running:
        page.goto(running.url, wait_until="commit")
        page.wait_for_function("() => /\\d/.test(document.querySelector('[data-live=R0]')?.textContent)", polling=20)
        to_numbers = time.perf_counter() - started
        page.wait_for_function(f"() => {CHARTS_ARE_FULL}", polling=20, timeout=120_000)
        to_charts = time.perf_counter() - started
        page.close()
    return to_numbers, to_charts


def bare_imports() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import dash, numba"], check=True)
    return time.perf_counter() - started


def main() -> None:
    print_machine("dash", "plotly")
    with chromium_with_profile() as browser, tempfile.TemporaryDirectory() as kernel_cache:
        port = free_port()
        cases = {
            "first start": [start(browser, kernel_cache, port)],
            "later starts": [start(browser, kernel_cache, port) for _ in range(LATER_STARTS)],
            # To a browser, another port is another site.
            "later starts, browser's cache empty": [
                start(browser, kernel_cache, free_port()) for _ in range(LATER_STARTS)
            ],
        }
    floor, rows = median(bare_imports() for _ in range(3)), []
    for label, samples in cases.items():
        numbers, charts = map(median, zip(*samples, strict=True))
        rows.append([label, f"{numbers:.1f}", f"**{charts:.1f}**", f"{charts / floor:.1f}×"])
    print_table(["seconds, median", "R0 shown", "charts drawn", "over importing Dash and numba"], rows)


if __name__ == "__main__":
    main()
