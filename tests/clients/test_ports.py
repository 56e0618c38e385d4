"""The terminal and the TCP port themselves, with bare sockets for clients."""

import os
import socket

from harness import ClientTest, free_port


class Ports(ClientTest):
    def connect(self):
        client = self.enterContext(socket.create_connection(("127.0.0.1", self.port), timeout=30))
        return client, self.enterContext(client.makefile("r"))

    def setUp(self):
        super().setUp()
        self.port = free_port()
        self.serve("marlin", "--tcp", str(self.port))

    def test_one_sender_has_control(self):
        first, answers = self.connect()
        self.assertEqual(answers.readline(), "start\n")
        self.assertEqual(self.connect()[1].read(), "echo:another sender has control of this machine\n")
        with open(os.open(self.terminal, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as terminal:
            self.assertIn(b"another sender", terminal.readline())
            # What a sender has sent before it leaves is still answered.
            first.sendall(b"M104 S100\nG4 S1\n")
            first.shutdown(socket.SHUT_WR)
            self.assertEqual(answers.read(), "ok\nok\n")
            terminal.write(b"M105\n")
            self.assertIn(b"/100.00", terminal.readline())

    def test_a_web_page_cannot_post_gcode(self):
        browser, answers = self.connect()
        browser.sendall(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\nM104 S200\n")
        self.assertNotIn("ok", answers.read())

    def test_a_flood_that_is_never_read_meets_back_pressure(self):
        flood = socket.create_connection(("127.0.0.1", self.port))
        flood.settimeout(2)
        with self.assertRaises(TimeoutError):
            for _ in range(10_000):
                flood.sendall(b"M115\n" * 10_000)
        flood.close()
        self.until(lambda: self.connect()[1].readline() == "start\n")
