"""Starts the real app and drives it in Chromium. The benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).resolve().parents[2]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# Chromium would draw its own toolbar in a process for each visitor, which takes a fifth of the tests' time.
_UNUSED_FEATURES = (
    "WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "InitialWebUI", "WebUIReloadButton",
    "PreloadTopChromeWebUI", "SpareRendererForSitePerProcess", "Translate", "HttpsUpgrades", "PaintHolding",
    "MediaRouter", "OptimizationHints",
)  # fmt: skip


class Server:
    """`nearwatt` on a free loopback port, with its own data folder and log."""

    def __init__(self, folder, command=(sys.executable, "-m", "nearwatt"), env=None):
        self.folder, self.command, self.env = Path(folder), command, env or {}
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / "server.log"
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        env = os.environ | {"NEARWATT_DATA_DIR": str(self.folder / "data")} | self.env
        with self.log.open("a") as log:
            words = [*self.command, "--no-browser", "--port", str(self.port)]
            self.process = subprocess.Popen(words, cwd=self.folder, env=env, stdout=log, stderr=log)
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                _DIRECT.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self):
        self.process.kill()
        self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


def launch_chromium(playwright):
    """The browser named in NEARWATT_CHROMIUM, or one on PATH, or Playwright's own, or None."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    places = [
        os.environ.get("NEARWATT_CHROMIUM"),
        *map(shutil.which, names),
        playwright.chromium.executable_path,
    ]
    path = next((place for place in places if place and Path(place).exists()), None)
    flags = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
    # No name resolves, so nothing can leave the machine.
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    flags.append(f"--disable-features={','.join(_UNUSED_FEATURES)}")
    return playwright.chromium.launch(executable_path=path, args=flags) if path else None


class App:
    """One visitor, whose attempts at outside requests are listed in `outside`."""

    def __init__(self, browser, server, width=1366, height=768, context=None, **options):
        self.server, self.outside = server, []
        self.context = context or browser.new_context(
            viewport={"width": width, "height": height}, **({"locale": "en-GB"} | options)
        )
        self.context.set_default_timeout(60_000)
        self.page = self.context.new_page()
        self.page.on("request", self._note)

    def _note(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            self.outside.append(request.url)

    def open(self, path=""):
        self.page.goto(f"{self.server.url}/{path}")
        self.page.locator(".st-key-heading").wait_for()
        return self.settle()

    def open_page(self, address):
        """Follow the sidebar's link to an address, whatever its title. The first page's is empty."""
        self.page.get_by_test_id("stSidebarNav").locator(f"a[href$='/{address}']").click()
        self.page.wait_for_url(lambda url: urlsplit(url).path == f"/{address}")
        return self.settle()

    def settle(self, quiet_ms=500):
        """Wait until the script has been idle for a moment."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """quiet => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = app?.dataset.testScriptState !== 'notRunning'
                    || document.querySelector('[data-stale=true], [data-testid=stSkeleton], [data-pending=true]');
                if (busy) window.busyAt = performance.now();
                return performance.now() - window.busyAt > quiet;
            }""",
            arg=quiet_ms,
            polling=50,
        )
        return self

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).filter(visible=True).first.click()
        return self.settle()

    def choose(self, label, option):
        """Pick an option of a select box."""
        box = self.page.get_by_test_id("stSelectbox").filter(has_text=label, visible=True).first
        box.locator("input").click()
        box.locator("input").fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def enter(self, label, text):
        """Type into a text or number field."""
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).filter(visible=True).first
        field.fill(str(text))
        field.press("Enter")
        return self.settle()

    def figure(self, label):
        """A headline figure as a number (English formats)."""
        metric = self.page.get_by_test_id("stMetric").filter(has_text=label).first
        text = metric.get_by_test_id("stMetricValue").inner_text()
        return float("".join(letter for letter in text if letter in "-.0123456789"))

    def on_map(self, across, down):
        """The point at these shares of the member map's width and height."""
        box = self.page.locator(".map").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def pin(self, member_id):
        return self.page.locator(f'.pin[data-member="{member_id}"]')

    def centre_of(self, member_id):
        box = self.pin(member_id).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, member_id, x, y):
        self.page.mouse.move(*self.centre_of(member_id))
        self.page.mouse.down()
        self.page.mouse.move(x, y, steps=4)
        self.page.mouse.up()
        return self

    def screenshot(self, path, height=None):
        """Streamlit scrolls inside the window, so a whole page needs a taller one."""
        size = self.page.viewport_size
        if height:
            self.page.set_viewport_size(size | {"height": height})
            self.settle()
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)
