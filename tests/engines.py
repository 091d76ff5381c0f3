"""Debian's Firefox and WebKit, which Playwright cannot drive, through WebDriver.

Firefox takes WebDriver's commands on a socket of its own, so it needs no geckodriver.
"""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

PATIENCE = 120  # seconds
LOOPBACK = "127.0.0.1"
QUIET_FIREFOX = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.region.network.url": "",
    "browser.safebrowsing.downloads.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.allow_bypass": False,
    "network.proxy.failover_direct": False,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
}


def program(*names):
    """Its path. Without it a test is skipped, except in CI."""
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    give_up(f"{names[0]} was not found. The README says what the tests need.")


def eventually(attempt, what):
    """Errors are waited out too: a script fails if its page is just being left."""
    deadline, result = time.monotonic() + PATIENCE, None
    while time.monotonic() < deadline:
        try:
            if result := attempt():
                return result
        except (AssertionError, ConnectionRefusedError, FileNotFoundError) as error:
            result = error
        time.sleep(0.1)
    pytest.fail(f"waited {PATIENCE} s for {what}, and got {result!r}")


@contextmanager
def running(*command, home, **settings):
    """A program that keeps its files in `home`, and whose children end with it."""
    unset = ("XDG_", "WAYLAND_", "DBUS_")
    env = {k: v for k, v in os.environ.items() if not k.startswith(unset)}
    env |= {"HOME": str(home), **settings}
    with (
        (home / "log").open("ab") as log,
        subprocess.Popen(
            command, env=env, stdout=log, stderr=log, start_new_session=True
        ) as process,
    ):
        try:
            yield
        finally:
            os.killpg(process.pid, signal.SIGTERM)


@contextmanager
def dead_end():
    """A port of ours that refuses everything: the proxy for all but loopback."""
    with socket.socket() as held:
        held.bind((LOOPBACK, 0))
        yield held.getsockname()[1]


class Window:
    """What a reader does. `send` takes a command's two names, and its arguments."""

    def __init__(self, send, downloads):
        self.send, self.downloads = send, downloads
        send("SetWindowRect", "window/rect", width=1280, height=900)

    def run(self, expression):
        script = f"return {expression}"
        return self.send("ExecuteScript", "execute/sync", script=script, args=[])

    def wait_for(self, expression):
        return eventually(lambda: self.run(expression), expression)

    def find(self, selector):
        return self.wait_for(f"document.querySelector({json.dumps(selector)})")

    def open(self, address):
        self.send("Navigate", "url", url=address)
        self.find("html[data-settled]")

    def act(self, kind, *actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self.send("PerformActions", "actions", actions=[source])

    def point_at(self, selector):
        element = self.find(selector)
        self.run(
            f"document.querySelector({json.dumps(selector)})"
            ".scrollIntoView({block: 'center', behavior: 'instant'})"
        )
        self.act("pointer", {"type": "pointerMove", "origin": element, "x": 0, "y": 0})

    def click(self, selector):
        self.point_at(selector)
        press = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self.act("pointer", *press)

    def type(self, keys):
        kinds = "keyDown", "keyUp"
        self.act("key", *({"type": k, "value": key} for key in keys for k in kinds))


@contextmanager
def firefox(home):
    command = program("firefox-esr", "firefox"), "--headless", "--marionette"
    command += "--no-remote", "--profile", home
    port = home / "MarionetteActivePort"
    with dead_end() as proxy:
        preferences = QUIET_FIREFOX | {
            "marionette.port": 0,
            "browser.download.folderList": 2,
            "browser.download.dir": str(home),
            "browser.download.alwaysOpenPanel": False,
            "network.proxy.type": 1,
        }
        for kind in ("http", "ssl"):
            preferences[f"network.proxy.{kind}"] = LOOPBACK
            preferences[f"network.proxy.{kind}_port"] = proxy
        lines = (f"user_pref({json.dumps(p)[1:-1]});\n" for p in preferences.items())
        (home / "user.js").write_text("".join(lines), encoding="utf-8")
        with running(*command, home=home, MOZ_DISABLE_NONLOCAL_CONNECTIONS="1"):
            address = LOOPBACK, int(eventually(port.read_bytes, "Firefox to start"))
            with socket.create_connection(address, PATIENCE) as connection:
                yield Window(marionette(connection), home)


def marionette(connection):
    """Each message is JSON, after its length and a colon."""
    stream = connection.makefile("rb")

    def receive():
        length = b""
        while (byte := stream.read(1)).isdigit():
            length += byte
        return json.loads(stream.read(int(length)))

    def send(name, path, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{name}", arguments])
        connection.sendall(f"{len(message)}:{message}".encode())
        *_, error, result = receive()
        assert not error, error
        return (result or {}).get("value")

    receive()  # its greeting
    send("NewSession", "")
    return send


@contextmanager
def webkit(home):
    driver, xvfb = program("WebKitWebDriver"), program("Xvfb")
    with dead_end() as proxy, running(xvfb, "-displayfd", "1", home=home):
        log = home / "log"
        number = eventually(
            lambda: re.search(rb"(?m)^(\d+)\n", log.read_bytes()), "Xvfb"
        )
        screen = f":{int(number[1])}"
        for _ in range(3):  # now and then, its driver never reports the browser's start
            with dead_end() as port:  # which is free once we let go of it
                pass
            with running(driver, f"--port={port}", home=home, DISPLAY=screen):
                try:
                    send = webdriver(port, proxy)
                except TimeoutError:
                    continue
                yield Window(send, home)
                return
        pytest.fail("WebKit did not start, in three attempts")


def webdriver(port, proxy):
    def post(path, **arguments):
        with closing(HTTPConnection(LOOPBACK, port, PATIENCE)) as connection:
            connection.request("POST", path, json.dumps(arguments))
            reply = connection.getresponse()
            value = json.load(reply)["value"]
        assert reply.status == 200, value
        return value

    through = dict.fromkeys(("httpProxy", "sslProxy"), f"{LOOPBACK}:{proxy}")
    wanted = {"proxy": {"proxyType": "manual", "noProxy": [LOOPBACK], **through}}
    session = eventually(
        lambda: post("/session", capabilities={"alwaysMatch": wanted}),
        "WebKit to start",
    )["sessionId"]
    return lambda name, path, **arguments: post(
        f"/session/{session}/{path}", **arguments
    )
