"""The built marver, serving a simulated printer to a real client."""

import json
import os
import signal
import socket
import subprocess
import tempfile
import time
import unittest
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MACHINE = f"""
include: {ROOT}/configs/boards/filament-printer-ramps.yaml
live: {{horizon: 2}}
"""
# A zigzag that is long enough to be held in, with each line a corner. It starts from the jog's end, X = 10.
STROKES = 200
JOB = "G21\nG90\nG1 Y1 F3000\n" + "".join(f"G1 X{10 + 20 * ((n + 1) % 2)} Y{1 + (n + 1) / 2}\n" for n in range(STROKES))
JOB += "G1 X42.5 Z2\n"
FINAL_COUNTS = {"x1": 3400, "y1": 8080, "z1": 800}
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def request(url, body=None, headers=None):
    if isinstance(body, dict):
        body, headers = json.dumps(body).encode(), {"Content-Type": "application/json", **(headers or {})}
    with OPENER.open(urllib.request.Request(url, body, headers or {}), timeout=60) as response:
        return response.read().decode()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class ClientTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.terminal = self.folder / "tty"

    def start(self, name, command):
        log = self.enterContext((self.folder / f"{name}.log").open("w"))
        environment = {**os.environ, "HOME": str(self.folder)}
        process = subprocess.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def serve(self, protocol, *more):
        (self.folder / "m.yaml").write_text(MACHINE)
        options = ["--sim", "--unhomed", "--speed", "8", "--json", "--protocol", protocol, "--pty", "tty", *more]
        self.marver = self.start("marver", [ROOT / "build/marver", "serve", "m.yaml", *options])
        self.until(self.terminal.exists)

    def until(self, condition):
        give_up = time.monotonic() + 90
        while not condition():
            logs = "".join(path.read_text()[-3000:] for path in self.folder.glob("*.log"))
            self.assertLess(time.monotonic(), give_up, logs)
            time.sleep(0.05)

    def stays(self, read):
        """Waits until what `read` gives has not changed for a while, and returns it."""
        values = []

        def is_steady():
            values.append(read())
            return len(values) > 30 and values[-30:] == values[-1:] * 30

        self.until(is_steady)
        return values[-1]

    def check_final_steps(self):
        self.marver.send_signal(signal.SIGTERM)
        self.assertEqual(self.marver.wait(30), 0)
        log = self.log("marver")
        motors = json.loads(log[log.index("{\n") :])["motors"]
        self.assertEqual({name: motors[name]["count"] for name in FINAL_COUNTS}, FINAL_COUNTS, log)
        # Every stroke was made, less the 0.05 mm that its corners may be cut by.
        self.assertGreater(motors["x1"]["pulses"], STROKES * 19.8 * 80)
