"""Drives headless Chromium through its DevTools pipe, which needs no port and no other package."""

import base64
import json
import os
import select
import shutil
import subprocess
from pathlib import Path

PATIENCE = 120
FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    # Tests may run as root, and without a graphics card.
    "--no-sandbox",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-dev-shm-usage",
    # The browser itself must not reach for the network either.
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
SETTLE = """(async () => {
    do await new Promise(requestAnimationFrame); while (document.body.ariaBusy !== "false");
})()"""


class Browser:
    def __init__(self, profile: Path, width=900, height=760):
        program = shutil.which("chromium")
        assert program, "these tests need chromium, which scripts/test installs"
        # Chromium takes commands on descriptor 3, and answers on 4.
        pipes = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        self.process = subprocess.Popen(
            [*pipes, program, *FLAGS, f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.unread, self.count, self.events, self.session = b"", 0, [], {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ["Page", "Runtime", "Log", "Network"]:
            self.send(f"{domain}.enable")
        self.resize(width, height)

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], self.events[-5:]
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        assert message.get("method") != "Runtime.exceptionThrown", str(message)[:600]
        if "method" in message:
            self.events.append(message)
        return message

    def send(self, method, **params):
        self.count += 1
        command = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        while (answer := self.receive()).get("id") != self.count:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def run(self, script):
        answer = self.send(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path: Path):
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.events_of("Page.loadEventFired"):
            self.receive()
        self.run(SETTLE)

    def events_of(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def complaints(self):
        """The console's errors and warnings, but for those about the speed of software drawing."""
        logged = [event["entry"] for event in self.events_of("Log.entryAdded")]
        logged = [entry for entry in logged if "GPU stall" not in entry["text"]]
        return logged + self.events_of("Runtime.consoleAPICalled")

    def requests(self):
        """What the page has asked for outside itself."""
        urls = [event["request"]["url"] for event in self.events_of("Network.requestWillBeSent")]
        return [url for url in urls[1:] if not url.startswith("data:")]

    def each(self, selector, expression="it.textContent"):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.run(f"{found}.map((it) => {expression})")

    def text(self, selector):
        return "\n".join(self.each(selector, "it.innerText"))

    def set(self, control, value):
        """Gives a control a value, as typing or choosing does."""
        key, wanted = "checked" if isinstance(value, bool) else "value", json.dumps(value)
        event = "new Event(name, {bubbles: true})"
        tell = f"['input', 'change'].map((name) => it.dispatchEvent({event}))"
        taken = self.each(f"#{control}:enabled", f"(it.{key} = {wanted}, {tell}, it.{key})")
        assert taken == [value], f"{control} does not take {value}"
        self.run(SETTLE)

    def box(self, selector):
        return self.each(selector, "it.getBoundingClientRect().toJSON()")[0]

    def centre(self, selector):
        box = self.box(selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def mouse(self, kind, x, y, **more):
        self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)

    def drag(self, start, end, button="left"):
        self.mouse("mousePressed", *start, button=button, clickCount=1)
        if start != end:
            self.mouse("mouseMoved", *end, button=button)
        self.mouse("mouseReleased", *end, button=button, clickCount=1)
        self.run(SETTLE)

    def click(self, selector):
        self.drag(self.centre(selector), self.centre(selector))

    def wheel(self, selector, amount):
        self.mouse("mouseWheel", *self.centre(selector), deltaX=0, deltaY=amount)
        self.run(SETTLE)

    def screenshot(self, selector="body"):
        """As a PNG file."""
        clip = {key: self.box(selector)[key] for key in ["x", "y", "width", "height"]}
        beyond = selector == "body"
        shot = self.send(
            "Page.captureScreenshot", clip={**clip, "scale": 1}, captureBeyondViewport=beyond
        )
        return base64.b64decode(shot["data"])
