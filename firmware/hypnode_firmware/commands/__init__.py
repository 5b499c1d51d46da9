"""Commands from the host. One group is loaded at a time, so a module can keep no state.

"GROUP.ACTION" is served by `COMMANDS[ACTION]` of the module GROUP, called as
`handler(monitor, request, bulk)`. It returns a dict, or a dict and bytes. One that may take
longer than half a second calls `monitor.keep_up()` as it goes.
"""

import gc
import sys

from hypnode_firmware.link import Refusal
from hypnode_firmware.unload import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PREFIX = "hypnode_firmware.commands."
_GROUPS = ("board", "parity", "record", "replay", "runs", "settings", "templates")
_HELPERS = (
    "hypnode_firmware.start",
    "hypnode_firmware.channels",
    "hypnode_firmware.proof",
    "hypnode_shared.settings",
    "hypnode_shared.templates",
    "hypnode_shared.sections",
)
_ROOMY_BYTES = 130000
# The handlers of further groups that a machine adds, as the simulator does.
EXTRA: "dict[str, dict[str, Any]]" = {}


def find(command: "Any") -> "Callable[..., Any]":
    group, _, action = str(command).partition(".")
    handlers = EXTRA.get(group, {})
    if group in _GROUPS:
        if _PREFIX + group not in sys.modules:
            unload_all()
        handlers = __import__(_PREFIX + group, None, None, ("COMMANDS",)).COMMANDS
    if action not in handlers:
        raise Refusal("unknown-command", "the firmware lacks this command; run `hypnode flash`.")
    return handlers[action]


def unload_all() -> None:
    for group in _GROUPS:
        unload(_PREFIX + group)
    unload(*_HELPERS)


def make_room() -> None:
    """Between runs, drop the signal chain if the heap is short. It loads again when needed."""
    gc.collect()
    if hasattr(gc, "mem_free") and gc.mem_free() < _ROOMY_BYTES:
        for name in sorted(sys.modules, reverse=True):  # A package goes after its modules.
            if name.startswith("hypnode_firmware.dsp.") or name == "hypnode_firmware.run":
                unload(name)
        gc.collect()
