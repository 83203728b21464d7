"""Chromium for the tests of the page, and ways to use the page as a reader would."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium")
NO_BACKGROUND_TRAFFIC = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
SIZES = {"laptop": {"width": 1280, "height": 800}, "phone": {"width": 360, "height": 740}}
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no `chromium` on PATH to open the page")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=NO_BACKGROUND_TRAFFIC)


@contextmanager
def opened(browser, address, size="laptop", **options):
    """The page at an address. It must raise nothing, and ask for nothing from anywhere else."""
    is_file = address.startswith("file:")
    page = browser.new_page(viewport=SIZES[size], offline=is_file, **options)
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: is_file and faults.append(message.text))
    page.on("request", lambda r: r.url.startswith(("data:", address)) or faults.append(r))
    page.goto(address)
    if is_file:
        page.wait_for_selector(".frame")
    yield page
    page.close()
    assert not faults


def point_at(page, selector, across, down=0.5):
    """Moves the mouse to a share of the way across the first such element, and down it."""
    element = page.locator(selector).first
    element.evaluate("element => element.scrollIntoView({block: 'center'})")
    box = element.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])


def readout(page):
    """The rows of the readout that is shown: a number, several, or else the text."""
    rows = page.eval_on_selector_all(
        ".readout:not([hidden]) div",
        "all => all.map(row => [...row.children].map(c => c.textContent))",
    )
    found = {}
    for name, text in rows:
        numbers = [float(n) for n in re.findall(r"-?\d+\.?\d*", text.replace("−", "-"))]
        is_text = not re.match(r"[≤−\d]", text)
        found[name] = text if is_text else numbers[0] if len(numbers) == 1 else numbers
    return found
