"""Gives back the heap of modules that have done their work."""

import sys


def unload(*names: str) -> None:
    """Forget these modules. The code of each is freed once nothing made by it is left.

    Spell out each name's package, since the build for a board rewrites those.
    """
    for name in names:
        package, _, member = name.rpartition(".")
        if sys.modules.pop(name, None) is not None and package:
            delattr(sys.modules[package], member)
