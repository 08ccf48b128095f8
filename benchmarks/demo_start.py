"""Times `cbwatch demo` from the command to the first storms on the map, in an open Chromium.

The first run has an empty numba cache, as after installing; the second has what the first compiled.
Run from the checkout, on Linux: python -m benchmarks.demo_start
"""

import os
import re
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import conditions
from tests.browser.conftest import Installation
from tests.needs import program

TARGET_S = 15
STORMS = re.compile(r"\b[1-9]\d* cells?\b")


def children_processor_s() -> float:
    return os.times().children_user + os.times().children_system


def start(browser: Browser, name: str, numba_cache: str) -> None:
    with TemporaryDirectory() as folder, browser.new_page() as page:
        site = Installation(Path(folder))
        site.environment["NUMBA_CACHE_DIR"] = numba_cache
        began, spent_s = time.perf_counter(), children_processor_s()
        with site.serving("demo", "--no-browser") as url:
            listening_s = time.perf_counter() - began
            page.goto(url)
            page.get_by_text(STORMS).first.wait_for(timeout=300_000)
            shown_s = time.perf_counter() - began
        print(
            f"{name}: listening after {listening_s:.1f} s, storms after {shown_s:.1f} s against {TARGET_S} s "
            f"({children_processor_s() - spent_s:.1f} s of the server's processor)",
            flush=True,
        )


def main() -> None:
    began = time.perf_counter()
    subprocess.run(Installation(Path()).command("--help"), check=True, capture_output=True)
    print(f"cbwatch --help: {time.perf_counter() - began:.2f} s")
    with TemporaryDirectory() as numba_cache, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser"))
        for name in ("nothing compiled", "compiled"):
            start(browser, name, numba_cache)
    print(conditions())


if __name__ == "__main__":
    main()
