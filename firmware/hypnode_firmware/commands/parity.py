"""Tracing the pipeline on what the host sends. The stored templates and the log are left alone."""

import gc

from hypnode_firmware.link import Refusal
from hypnode_shared.templates import MAX_BYTES, TemplateError, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from hypnode_firmware.monitor import Monitor


def _visitor(monitor: "Monitor", method: str) -> "Any":
    """It is known by a method, since its class may have been unloaded."""
    if not hasattr(monitor.visitor, method):
        raise Refusal("not-started", "the board restarted during the proof; run it again.")
    monitor.renew_lease()
    return monitor.visitor


def begin(monitor: "Monitor", request: dict, bulk: memoryview) -> dict:
    if request["size"] > MAX_BYTES:
        raise Refusal("templates", "the templates are too large for the board.")
    ended = monitor.current.recorder.number if monitor.current else None
    monitor.suspend("parity")
    gc.collect()
    monitor.visitor = bytearray(request["size"])
    return {"ended_run": ended}


def write(monitor: "Monitor", request: dict, bulk: memoryview) -> dict:
    templates, offset = _visitor(monitor, "extend"), request["offset"]
    if not 0 <= offset <= len(templates) - len(bulk):
        raise Refusal("bad-request", "that piece lies outside the templates.")
    memoryview(templates)[offset : offset + len(bulk)] = bulk
    return {}


def start(monitor: "Monitor", request: dict, bulk: memoryview) -> dict:
    try:
        parsed = parse(_visitor(monitor, "extend"))
    except TemplateError as error:
        monitor.end_visit()
        raise Refusal("templates", f"the board finds that the templates {error}.")
    monitor.visitor = None
    monitor.keep_up()
    # Imported before `begin` drops the signal chain, these would keep a second copy of it.
    from hypnode_firmware.dsp.pipeline import BACKEND
    from hypnode_firmware.proof import Proof

    monitor.visitor = Proof(parsed)
    return {"backend": BACKEND}


def feed(monitor: "Monitor", request: dict, bulk: memoryview) -> "tuple[dict, bytearray]":
    proof = _visitor(monitor, "feed")
    if len(bulk) % proof.item_bytes:
        raise Refusal("bad-request", "a batch must hold whole blocks or rows.")
    return {}, proof.feed(bulk)


def end(monitor: "Monitor", request: dict, bulk: memoryview) -> "tuple[dict, bytearray]":
    trace = _visitor(monitor, "feed").finish()
    monitor.end_visit()
    return {}, trace


COMMANDS = {"begin": begin, "write": write, "start": start, "feed": feed, "end": end}
