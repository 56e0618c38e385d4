"""cncjs from npm, through the Socket.IO interface that its own page uses."""

import json
import threading
import urllib.error

from harness import JOB, ROOT, ClientTest, free_port, is_listening, request


class Page:
    """Keeps the last of each event. It speaks Engine.IO 3 by long polling."""

    def __init__(self, port):
        token = json.loads(request(f"http://127.0.0.1:{port}/api/signin", {}))["token"]
        self.url = f"http://127.0.0.1:{port}/socket.io/?EIO=3&transport=polling&b64=1&token={token}"
        self.url += "&sid=" + json.loads(self.poll()[0][1:])["sid"]
        self.last = {}
        threading.Thread(target=self.listen, daemon=True).start()

    def poll(self):
        text, packets = request(self.url), []
        while text:
            size, text = text.split(":", 1)
            packets.append(text[: int(size)])
            text = text[int(size) :]
        return packets

    def listen(self):
        try:
            while True:
                for name, *arguments in (json.loads(packet[2:]) for packet in self.poll() if packet.startswith("42")):
                    self.last[name] = arguments
        except (urllib.error.URLError, ConnectionError, TimeoutError):
            return

    def emit(self, *event):
        packet = "42" + json.dumps(event)
        request(self.url, f"{len(packet)}:{packet}".encode(), {"Content-Type": "text/plain"})


class Cncjs(ClientTest):
    def drive(self, controller, place_of, jog):
        self.serve(controller.lower())
        port = free_port()
        state = {"checkForUpdates": False, "allowAnonymousUsageDataCollection": False}
        (self.folder / "cncrc").write_text(json.dumps({"state": state}))
        program = ROOT / "build/node/cncjs/node_modules/cncjs/bin/cncjs"
        self.start(
            "cncjs", ["node", program, "--host", "127.0.0.1", "--port", str(port), "--config", self.folder / "cncrc"]
        )
        self.until(lambda: is_listening(port))
        page = Page(port)
        terminal = str(self.terminal)

        def command(*words):
            page.emit("command", terminal, *words)

        def place():
            return {axis: float(value) for axis, value in place_of(page.last["controller:state"][1]).items()}

        page.emit("open", terminal, {"controllerType": controller, "baudrate": 115200})
        self.until(lambda: "serialport:read" in page.last and "controller:state" in page.last)
        self.stays(place)
        command("homing")
        self.until(lambda: page.last["feeder:status"][0]["queue"] == 0)
        self.stays(lambda: page.last["controller:state"])
        command("gcode", jog)
        self.until(lambda: place()["x"] == 10)
        self.stays(place)

        command("gcode:load", "job", JOB)
        command("gcode:start")
        self.until(lambda: place()["y"] > 5)
        command("gcode:pause")
        self.assertLess(self.stays(place)["y"], 101)
        command("gcode:resume")
        self.until(lambda: page.last["workflow:state"] == ["idle"])
        self.assertEqual(self.stays(place)["z"], 2)
        self.check_final_steps()

    def test_grbl(self):
        self.drive("Grbl", lambda state: state["status"]["mpos"], "$J=G91 X10 F3000")

    def test_tinyg(self):
        self.drive("TinyG", lambda state: state["sr"]["mpos"], "G91\nG0 X10\nG90")

    def test_marlin(self):
        self.drive("Marlin", lambda state: state["pos"], "G91\nG0 X10\nG90")
