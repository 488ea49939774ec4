"""From the command to the first charts, in a browser that is open but has nothing cached."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from playwright.sync_api import Browser

from benchmarks.launch import CHARTS_ARE_FULL, EPIDASH, chromium, server
from benchmarks.report import print_machine, print_table

LATER_STARTS = 5


def start(browser: Browser, kernel_cache: str) -> tuple[float, float]:
    """Seconds to R0, and to the three charts."""
    page, started = browser.new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
    with server(*EPIDASH, NUMBA_CACHE_DIR=kernel_cache) as running:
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
    with chromium() as browser, tempfile.TemporaryDirectory() as kernel_cache:
        print_machine("dash", "plotly")
        first = start(browser, kernel_cache)
        later = tuple(map(median, zip(*(start(browser, kernel_cache) for _ in range(LATER_STARTS)), strict=True)))
    floor = median(bare_imports() for _ in range(3))
    print_table(
        ["seconds", "R0 shown", "charts drawn", "over importing Dash and numba"],
        [
            [label, f"{numbers:.1f}", f"**{charts:.1f}**", f"{charts / floor:.1f}×"]
            for label, (numbers, charts) in (("first start", first), ("later starts, median", later))
        ],
    )


if __name__ == "__main__":
    main()
