"""OctoPrint from PyPI, through its REST interface."""

import http.client
import json
import subprocess

from harness import JOB, ROOT, ClientTest, free_port, is_listening, request

KEY = "only-for-this-test"
# Whatever would reach beyond this computer is off before its first start.
OFFLINE_PLUGINS = (
    "achievements announcements backup discovery errortracking health_check pluginmanager softwareupdate tracking"
)


class OctoPrint(ClientTest):
    def start_octoprint(self):
        self.port = free_port()
        settings = {
            "api": {"key": KEY},
            "plugins": {"_disabled": OFFLINE_PLUGINS.split()},
            "serial": {"additionalPorts": [str(self.terminal)]},
            "server": {
                "firstRun": False,
                "onlineCheck": {"enabled": False},
                "pluginBlacklist": {"enabled": False},
                "pythonEolCheck": {"enabled": False},
            },
        }
        (self.folder / "config.yaml").write_text(json.dumps(settings))
        (self.folder / "uploads").mkdir()
        (self.folder / "uploads/job.gcode").write_text("M109 S60\n" + JOB + "M104 S0\nM400\n")
        program = [ROOT / "build/python/clients/bin/octoprint", "--basedir", self.folder]
        subprocess.run(
            [*program, "user", "add", "tester", "--password", KEY, "--admin"], check=True, capture_output=True
        )
        self.start(
            "octoprint", [*program, "serve", "--host", "127.0.0.1", "--port", str(self.port), "--iknowwhatimdoing"]
        )
        self.until(lambda: is_listening(self.port) and self.state() is not None)

    def call(self, path, body=None):
        return json.loads(request(f"http://127.0.0.1:{self.port}/api/{path}", body, {"X-Api-Key": KEY}) or "{}")

    def state(self):
        try:
            return self.call("job")["state"]
        except (OSError, http.client.HTTPException, ValueError):
            return None

    def drive(self, protocol):
        self.serve(protocol)
        self.call("connection", {"command": "connect", "port": str(self.terminal), "baudrate": 250000})
        self.until(lambda: self.state() == "Operational")
        self.call("printer/printhead", {"command": "home", "axes": ["x", "y", "z"]})
        self.call("printer/printhead", {"command": "jog", "x": 10})
        self.call("files/local/job.gcode", {"command": "select", "print": True})
        self.until(lambda: (self.call("job")["progress"]["completion"] or 0) > 10)
        self.call("job", {"command": "pause", "action": "pause"})
        self.until(lambda: self.state() == "Paused")
        self.until(lambda: self.call("printer")["temperature"].get("tool0", {}).get("actual", 0) > 55)
        self.assertLess(self.call("job")["progress"]["completion"], 100)
        self.call("job", {"command": "pause", "action": "resume"})
        self.until(lambda: self.state() == "Operational")
        # Repetier acknowledges M400 at once, so the hotend's going off is the sign that the moves are over.
        self.until(lambda: self.call("printer")["temperature"].get("tool0", {}).get("actual", 99) < 50)
        self.check_final_steps()
        self.call("connection", {"command": "disconnect"})
        self.until(lambda: not self.terminal.exists())

    def test_marlin_and_repetier(self):
        self.start_octoprint()
        self.drive("marlin")
        self.drive("repetier")
