"""Headless Chromium, driven over its debugging pipe."""

import base64
import json
import os
import select
import shutil
import subprocess

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-startup-window",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--hide-scrollbars",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
]
OFFLINE = {"offline": True, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
PATIENCE = 120  # s
# Chromium reads commands from descriptor 3 and answers on 4.
PIPED = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh"]


def find_chromium():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None) if os.name == "posix" else None


class Browser:
    """One tab. It keeps what each page asked for and complained of."""

    def __init__(self, profile):
        flags = [*FLAGS, f"--user-data-dir={profile}"] + ["--no-sandbox"] * (os.geteuid() == 0)
        self._process = subprocess.Popen(
            [*PIPED, find_chromium(), *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self._count, self._unread, self._session, self._events = 0, b"", {}, []
        tab = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")
        self.call("Network.emulateNetworkConditions", **OFFLINE)
        self.call("Emulation.setTimezoneOverride", timezoneId="America/New_York")
        self.resize(1200, 500)

    def close(self):
        self._process.stdin.close()  # which ends it
        try:
            self._process.wait(20)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._process.stdout.close()

    def call(self, method, **parameters):
        self._count += 1
        command = {"id": self._count, "method": method, "params": parameters} | self._session
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self._receive()).get("id") != self._count:
            pass
        assert "error" not in message, message
        return message["result"]

    def open(self, path):
        """Returns once the page's plots are drawn."""
        self._events.clear()
        self.call("Page.navigate", url=path.resolve().as_uri())
        while not self._of("Page.loadEventFired"):
            self._receive()
        self.evaluate("window.drawn")

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map((item) => item.textContent.trim())")

    def mouse(self, *steps):
        """Each step is ("Pressed", "Moved" or "Released", x, y)."""
        button = "left" if steps[0][0] == "Pressed" else "none"
        for kind, x, y in steps:
            where = {"x": x, "y": y, "button": button, "clickCount": 1}
            self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **where)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def screenshot(self, scale=1):
        """The whole page, as PNG."""
        size = self.call("Page.getLayoutMetrics")["cssContentSize"] | {"scale": scale}
        picture = self.call("Page.captureScreenshot", clip=size, captureBeyondViewport=True)
        return base64.b64decode(picture["data"])

    @property
    def complaints(self):
        """Everything in the console: messages of any level, exceptions, and the browser's own."""
        self.evaluate("0")
        return self._of("Runtime.consoleAPICalled", "Runtime.exceptionThrown", "Log.entryAdded")

    @property
    def errors(self):
        """The complaints, but for the browser's remarks on drawing in 3-D with no GPU."""
        remark = {"source": "rendering", "level": "warning"}.items()
        return [it for it in self.complaints if not remark <= it.get("entry", {}).items()]

    @property
    def requests(self):
        """The addresses that were asked for, but for those that hold their own data."""
        self.evaluate("0")
        addresses = [event["request"]["url"] for event in self._of("Network.requestWillBeSent")]
        return [address for address in addresses if not address.startswith(("data:", "blob:"))]

    def _of(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _receive(self):
        while b"\0" not in self._unread:
            ready, _, _ = select.select([self._process.stdout], [], [], PATIENCE)
            chunk = self._process.stdout.read(1 << 20) if ready else b""
            assert chunk, "Chromium ended, or does not answer."
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        self._events.append(json.loads(message))
        return self._events[-1]
