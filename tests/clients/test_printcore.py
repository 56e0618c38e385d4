"""Debian's printcore, over the terminal and over TCP."""

import re

from harness import JOB, ClientTest, free_port
from printrun import gcoder
from printrun.printcore import printcore


class Printcore(ClientTest):
    def drive(self, address):
        heard = []
        client = printcore()
        client.recvcb = heard.append
        client.connect(address, 250000)
        self.addCleanup(client.disconnect)
        self.until(lambda: client.online)

        def position_at_rest():
            for line in ("M400", "M114"):
                client.send_now(line)
            heard.clear()
            self.until(lambda: any(line.startswith("X:") for line in heard))
            return float(re.search(r"Y:(\S+)", "".join(heard))[1])

        for line in ("G28", "G91", "G1 X10 F3000", "G90"):
            client.send_now(line)
        self.assertEqual(position_at_rest(), 0)
        client.startprint(gcoder.LightGCode([*JOB.splitlines(), "M400"]))
        self.until(lambda: client.queueindex > 20)
        client.pause()
        self.assertLess(position_at_rest(), 101)
        client.resume()
        self.until(lambda: not client.printing)
        self.assertEqual(position_at_rest(), 101)
        client.disconnect()

    def test_marlin(self):
        self.serve("marlin")
        self.drive(str(self.terminal))
        self.check_final_steps()

    def test_marlin_over_tcp(self):
        port = free_port()
        self.serve("marlin", "--tcp", str(port))
        self.drive(f"127.0.0.1:{port}")
        self.check_final_steps()
