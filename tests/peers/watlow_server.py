"""Stands in for two Watlow loops, on pymodbus, which shares no code with libmodbus.

Usage: watlow_server.py tcp|rtu low|high f|c
It prints its address, and then each write. Lines of "unit register value" in the file "poke" set registers.
"""

import asyncio
import os
import select
import sys
import threading
import tty
from pathlib import Path

from pymodbus.constants import Endian
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.payload import BinaryPayloadBuilder, BinaryPayloadDecoder
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer

TRANSPORT, WORDS, DEGREES = sys.argv[1:]
ORDER = {"byteorder": Endian.Big, "wordorder": Endian.Little if WORDS == "low" else Endian.Big}
PROCESS_VALUE, INPUT_ERROR, MODE, POWER, SET_POINT, UNITS, SAVE = 360, 362, 1880, 1904, 2160, 2490, 2494
AUTO, OFF, EEPROM = 10, 62, 106


class Loop(ModbusSequentialDataBlock):
    """A kiln that is at its set point at once."""

    def __init__(self, unit):
        super().__init__(0, [0] * 3000)
        self.unit = unit
        for address, value in {INPUT_ERROR: 61, MODE: OFF, UNITS: 30 if DEGREES == "f" else 15, SAVE: EEPROM}.items():
            self.values[address] = value
        self.put(PROCESS_VALUE, 212 if DEGREES == "f" else 100)
        self.put(POWER, 37.3)

    def put(self, address, number):
        builder = BinaryPayloadBuilder(**ORDER)
        builder.add_32bit_float(number)
        self.values[address : address + 2] = builder.to_registers()

    def setValues(self, address, values):  # noqa: N802
        super().setValues(address, values)
        value = BinaryPayloadDecoder.fromRegisters(values, **ORDER).decode_32bit_float() if values[1:] else values[0]
        print(f"{self.unit} {address} {value:.1f}{' eeprom' if self.values[SAVE] == EEPROM else ''}", flush=True)
        if self.values[MODE] == AUTO:
            self.values[PROCESS_VALUE : PROCESS_VALUE + 2] = self.values[SET_POINT : SET_POINT + 2]


def null_modem():
    """Returns the names of two terminals that are wired to each other."""
    pairs = [os.openpty(), os.openpty()]
    masters = [master for master, _ in pairs]
    for _, device in pairs:
        tty.setraw(device)

    def carry():
        while True:
            for end in select.select(masters, [], [])[0]:
                os.write(masters[1 - masters.index(end)], os.read(end, 256))

    threading.Thread(target=carry, daemon=True).start()
    return [os.ttyname(device) for _, device in pairs]


async def main():
    loops = {unit: Loop(unit) for unit in (1, 2)}
    context = ModbusServerContext(
        {unit: ModbusSlaveContext(hr=loop, zero_mode=True) for unit, loop in loops.items()}, False
    )
    if TRANSPORT == "tcp":
        server = ModbusTcpServer(context, address=("127.0.0.1", 0))
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print(f"socket: '127.0.0.1:{server.server.sockets[0].getsockname()[1]}'", flush=True)
    else:
        ours, theirs = null_modem()
        server = ModbusSerialServer(context, ModbusRtuFramer, port=ours, baudrate=9600)
        await server.start()
        serving = asyncio.create_task(server.serve_forever())
        print(f"serial: {theirs}", flush=True)
    poke = Path("poke")
    while not serving.done():
        await asyncio.sleep(0.02)
        if poke.exists() and poke.read_text().endswith("\n"):
            for line in poke.read_text().splitlines():
                unit, address, value = map(int, line.split())
                loops[unit].values[address] = value
            poke.unlink()


asyncio.run(main())
