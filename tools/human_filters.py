"""Designs the human method's filters: `python -m tools.human_filters` rewrites their table."""

import textwrap
from pathlib import Path

import numpy as np
from scipy import signal

from hypnode_shared.block import SAMPLE_RATE_HZ

TABLE = Path(__file__).parents[1] / "shared" / "hypnode_shared" / "human_filters.py"
ONE = 1 << 14
KAISER_BETA = 3

# name: (decimation, taps, lower edge in Hz, upper edge in Hz)
DESIGNS = {
    "DELTA": (10, 61, 0.5, 4.0),
    "THETA": (5, 41, 4.0, 8.0),
    "ALPHA": (3, 51, 8.0, 13.0),
    "BETA": (2, 31, 13.0, 30.0),
    "SIGMA": (5, 41, 11.0, 16.0),
    "BELOW_SIGMA": (5, 41, 6.5, 10.5),
    "ABOVE_SIGMA": (5, 41, 18.0, 25.0),
    "SAWTOOTH": (5, 51, 1.7, 6.5),
    "SLOW": (5, 21, 0.0, 5.0),
}


def design(step: int, length: int, low_hz: float, high_hz: float) -> tuple[int, ...]:
    """Q14 taps from the first to the centre, which also undo the decimator's droop."""
    rate_hz = SAMPLE_RATE_HZ / step
    hz = np.linspace(0, rate_hz / 2, 2049)
    droop = (np.sinc(hz / rate_hz) / np.sinc(hz / SAMPLE_RATE_HZ)) ** 2
    gain = ((hz >= low_hz) & (hz <= high_hz)) / droop
    window = signal.windows.kaiser(length, KAISER_BETA)
    taps = signal.firwin2(length, hz, gain, nfreqs=4097, window=None, fs=rate_hz) * window
    at_zero_hz = 0 if low_hz else 1
    taps -= window * (taps.sum() - at_zero_hz) / window.sum()
    side = [round(tap * ONE) for tap in taps[: length // 2]]
    return (*side, at_zero_hz * ONE - 2 * sum(side))


def table_text() -> str:
    lines = [
        '"""Q14 filter taps, from the first to the centre. Made by tools/human_filters.py."""',
        "",
        "# fmt: off",
    ]
    for name, (step, length, low_hz, high_hz) in DESIGNS.items():
        taps = ", ".join(map(str, design(step, length, low_hz, high_hz))) + ","
        lines.append(f"{name} = (  # {low_hz:g} to {high_hz:g} Hz, after decimation by {step}")
        lines += [*textwrap.wrap(taps, 100, initial_indent="    ", subsequent_indent="    "), ")"]
    return "\n".join([*lines, "# fmt: on", ""])


def main() -> None:
    TABLE.write_text(table_text(), encoding="utf-8")


if __name__ == "__main__":
    main()
