"""Chooses at boot how the FFT, the energy operator and the template distance are computed."""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hypnode_firmware.viper import ptr16


@micropython.viper
def _first_halfword(values: ptr16) -> int:
    return int(values[0])


def _choose(has_viper: bool) -> str:
    """Viper comes first, since it alone allocates nothing."""
    if has_viper:
        return "viper"
    try:
        __import__("ulab")
    except ImportError:
        return "bytecode"
    return "ulab"


NAME = _choose(_first_halfword(array("h", [-1])) > 0)  # Viper reads halfwords as unsigned.
del _choose, _first_halfword  # Their code would stay in the heap.
