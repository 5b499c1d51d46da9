"""The pipeline with every step written down, so that a host can compare it with the reference."""

import io
import struct
from array import array

from hypnode_firmware.dsp.buffers import words
from hypnode_firmware.dsp.pipeline import Pipeline
from hypnode_shared import block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from hypnode_shared.templates import Parsed


class Proof:
    """`feed` and `finish` return the trace that hypnode_shared.steps describes."""

    def __init__(self, parsed: "Parsed") -> None:
        channels = len(parsed.config["channels"])
        is_table = parsed.config["input"] == "table"
        self._pipeline = Pipeline(parsed, list(range(channels)), lambda _: None, None, self._write)
        self._push = self._pipeline.push_row if is_table else self._pipeline.push_block
        self._item = words(self._pipeline.row_words if is_table else block.words(channels))
        self._trace = bytearray()
        self.item_bytes = 4 * len(self._item)

    def feed(self, items: "Any") -> bytearray:
        """Take a buffer of whole blocks or rows."""
        stream = io.BytesIO(items)
        while stream.readinto(self._item):
            self._push(self._item)
        return self._take()

    def finish(self) -> bytearray:
        self._pipeline.finish()
        return self._take()

    def _write(self, step: int, epoch: int, values: "array[int]", count: int) -> None:
        self._trace.extend(struct.pack("<iii", step, epoch, count))
        self._trace.extend(bytes(values)[: 4 * count])

    def _take(self) -> bytearray:
        trace, self._trace = self._trace, bytearray()
        return trace
