"""Gets a run's blocks into flash with little wear.

littlefs copies a file's last 4 KiB to a newly erased block on every append. So the open block is
saved each minute to the tail, a file small enough to live in the folder's own journal, and is
appended to the run only when it is full. After a cut, starting.py appends what the tail holds.
"""

import struct

from hypnode_firmware.store import blocks, files
from hypnode_firmware.store.parts import PART_BYTES
from hypnode_shared import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hypnode_firmware.store.store import Store

# After the block in the tail: run, Unix time of its last epoch's end or 0, whether it was closed.
STATE = "<IIB"
STATE_BYTES = 9


class Writer:
    """Nothing reaches flash before the first save, so a board that keeps restarting fills none."""

    def __init__(self, store: "Store", run: int, header: bytes, counts: bool) -> None:
        self.block = blocks.OpenBlock(STATE_BYTES, counts)
        self.part = 0  # offset of the part being written
        self.size = 0
        self.end_s = 0
        self._store = store
        self._run = run
        self._header = header

    def save(self, seal: bool) -> None:
        """Make the open block survive a cut; with `seal`, move it to the run and start another."""
        if self._store.full:
            self.block.clear()
        if self.block.is_empty():
            return
        try:
            if seal or not self.size:
                self._seal()
            self._save_tail(False)
        except OSError as error:
            if not files.is_no_space(error):
                raise
            self._store.full = True
            self.block.clear()

    def close(self, ending: bytes) -> None:
        try:
            if not self.size:
                self.save(True)
            if self.size:
                self._append([(b"" if self._store.full else self.block.records()) + ending])
                self.block.clear()
                self._save_tail(True)
        except OSError as error:
            if not files.is_no_space(error):
                raise

    def _seal(self) -> None:
        # The header is repeated, so that neither damage nor erasing the start orphans the rest.
        store, before = self._store, self.size
        if before:
            self._append([self.block.records()])
            self.block.clear()
        else:
            faults = b"".join(
                blocks.record(log.FAULT, (0,), text.encode()) for text in store.saved_faults()
            )
            self._append([self._header, faults + self.block.records(), self._header])
            self.block.clear()
            if faults:
                store.clear_faults()
        if self.size - self.part + blocks.BLOCK_BYTES > PART_BYTES:
            self._append([self._header], self.size)
        if not before or before >> 11 != self.size >> 11:  # Counting free blocks is slow.
            store.check_room()
            if store.full:
                self._append([blocks.record(log.FULL, ())])

    def _append(self, contents: "list[bytes]", new_part: int = 0) -> None:
        """Add a block for each of the contents, all in one commit."""
        data = blocks.whole_blocks(contents, self.size)
        self._store.parts.append(self._run, new_part or self.part, data)
        self.part = new_part or self.part
        self.size += len(data)

    def _save_tail(self, closed: bool) -> None:
        path, buffer = self._store.tail_path, self.block.buffer
        self.block.frame(self.size)
        struct.pack_into(STATE, buffer, blocks.BLOCK_BYTES, self._run, self.end_s, closed)
        # Not kept open: littlefs can then fall into erasing a block for every commit, for good.
        with open(path, "wb" if files.size(path) < 0 else "r+b") as tail:
            tail.write(buffer)
