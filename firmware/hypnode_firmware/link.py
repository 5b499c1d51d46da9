"""The board's end of the serial link. It never waits for the host."""

from hypnode_firmware.health import describe
from hypnode_shared import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from hypnode_firmware.hardware import Hardware

_CONTROL_BYTES = 768
_USUAL_FRAME_BYTES = 512


class Refusal(Exception):
    """Raised by a command as `Refusal(code, message)`; the host shows the message."""


class Link:
    """Answers each request with `serve(request, bulk)`, once however often it is repeated."""

    def __init__(self, hardware: "Hardware", serve: "Callable[..., Any]", max_bulk: int) -> None:
        self._hardware = hardware
        self._serve = serve
        self.max_bulk = max_bulk
        self.decoder = wire.Decoder(max_bulk + _CONTROL_BYTES, _USUAL_FRAME_BYTES)
        self._answered: "tuple[int, bytes] | None" = None
        self._answer = bytearray()
        self._more_frames = False
        self.unsent: "memoryview | None" = None

    def poll(self) -> bool:
        """Move some bytes and serve at most one request. False if there was nothing to do."""
        decoder = self.decoder
        busy = self._more_frames
        if not busy:
            count = self._hardware.read(decoder.space)
            decoder.received(count)
            busy = count > 0
        if busy:
            frame = decoder.take()
            self._more_frames = frame is not None
            if frame is not None and frame.kind == wire.REQUEST:
                self._accept(frame)
        if self.unsent is not None:
            count = self._hardware.write(self.unsent)
            if count:
                self.unsent = self.unsent[count:] if count < len(self.unsent) else None
                busy = True
        return busy

    def _accept(self, frame: wire.Frame) -> None:
        identity = (frame.sequence, frame.crc)
        if identity != self._answered:
            self.unsent = None
            self._answer = bytearray()  # Frees the old answer before the new one is built.
            self._answer = self._reply_to(frame)
            self._answered = identity
        if self.unsent is None:
            self.unsent = memoryview(self._answer)

    def _reply_to(self, frame: wire.Frame) -> bytearray:
        try:
            if frame.version != wire.VERSION:
                raise Refusal("version", "the board speaks another protocol; run `hypnode flash`.")
            result = self._serve(frame.control(), frame.bulk)
            control, bulk = result if isinstance(result, tuple) else (result, b"")
            return wire.encode(wire.REPLY, frame.sequence, control, bulk)
        except Refusal as refusal:
            code, message = refusal.args
        except Exception as error:  # No request may stop the run.
            code, message = "failed", "the board could not do that: " + describe(error)
        return wire.encode(wire.REFUSAL, frame.sequence, {"code": code, "message": message})
