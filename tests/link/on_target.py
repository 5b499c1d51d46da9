"""Runs on the simulator's runtime, where it can reach inside the monitor."""

import gc
import json
import sys
from binascii import hexlify

from hypnode_target.hardware import SimulatedHardware
from hypnode_target.main import build_monitor
from hypnode_target.port import MemoryPort

from hypnode_firmware.store import files
from hypnode_firmware.store.store import Store
from hypnode_shared import wire


def _mount(folder):
    if sys.implementation.name != "micropython":
        return folder + "/files/"
    from hypnode_target import flash

    flash.in_file(folder + "/flash.bin").mount("/flash")
    return "/flash/"


def _boot(folder):
    setup = json.loads(files.read(folder + "/simulator.json"))
    setup["blocks"] = folder + "/signal.bin"
    port = MemoryPort()
    return build_monitor(SimulatedHardware(_mount(folder), port, setup), 4352), port


def _run_for(monitor, seconds):
    monitor.hardware.owed_ms = int(1000 * seconds)
    while monitor.hardware.owed_ms:
        monitor.step()


def _frames(stream, limit):
    decoder, at = wire.Decoder(limit, 128), 0
    while at < len(stream):
        count = min(1 + at % 97, len(decoder.space), len(stream) - at)
        decoder.space[:count] = stream[at : at + count]
        decoder.received(count)
        at += count
        while (frame := decoder.take()) is not None:
            yield frame


def decode_stream(path, limit):
    return [
        [frame.sequence, frame.control(), hexlify(frame.bulk).decode()]
        for frame in _frames(files.read(path), int(limit))
    ]


def fill_flash(folder):
    store = Store(_mount(folder))
    with open(store.parts.folder + "filler", "wb") as file:
        file.write(bytes(store.free_bytes()))
    store.check_room()
    return store.full


def write_file(folder, name, text):
    files.replace(_mount(folder) + name, text.encode())


def bytes_allocated_each_turn(folder):
    monitor, _ = _boot(folder)
    _run_for(monitor, 130)
    monitor.hardware.owed_ms = 120000
    amounts = [0] * 240
    gc.collect()
    gc.disable()
    for turn in range(len(amounts)):
        before = gc.mem_alloc()
        monitor.step()
        amounts[turn] = gc.mem_alloc() - before
    gc.enable()
    return amounts


def host_stops_reading(folder):
    monitor, port = _boot(folder)
    port.host_reads = False
    for sequence in range(20):
        port.incoming += wire.encode(wire.REQUEST, sequence, {"command": "board.status"})
        _run_for(monitor, 5)
    port.host_reads = True
    monitor.step()
    replies = [frame.sequence for frame in _frames(port.outgoing, 9999)]
    return {"replies": replies, "blocks": monitor.current.blocks, "faults": monitor.faults.recent}


def amplifier_goes_quiet(folder):
    monitor, _ = _boot(folder)
    sensors = monitor.sensors
    while not monitor.hardware.output:
        _run_for(monitor, 0.5)
    sensors.running = False
    _run_for(monitor, 4)
    output = monitor.hardware.output
    _run_for(monitor, 30)
    return {"output": output, "faults": monitor.faults.recent, "blocks": monitor.current.blocks}


def main(arguments):
    print(json.dumps(globals()[arguments[0]](*arguments[1:])))
