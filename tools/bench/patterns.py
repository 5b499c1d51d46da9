"""Time and memory of wavelet patterns, and their time beside MNE's Morlet transform alone."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
from mne.time_frequency import tfr_array_morlet

from hypnode.analyses import patterns
from hypnode.analyses.wavelet.morlet import OMEGA, Morlet
from hypnode.analyses.windows import raw_recording
from tools.real_data import DATA, have_data

NIGHT = DATA / "human/ucddb018.edf"
# MNE needs gigabytes for a night in one piece, and is slower that way.
_PIECE_S = 600
_MEASURED_COMMAND = """
import sys, time
from hypnode.cli.main import main
assert main(sys.argv[1:]) == 0
peak_kb = open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
print(f"{time.process_time():.1f} s of CPU, {int(peak_kb) / 1000:.0f} MB at most")
"""


def beside_mne() -> None:
    recording = raw_recording(NIGHT)
    channel = recording.channels[0]
    started = time.process_time()
    patterns(recording).table()
    ours_s = time.process_time() - started

    samples, hz = channel.read(0, channel.sample_count), Morlet(channel).frequencies_hz
    started = time.process_time()
    for piece in np.array_split(samples, round(channel.duration_s / _PIECE_S)):
        tfr_array_morlet(piece[None, None], channel.rate_hz, hz, OMEGA, output="power")
    theirs_s = time.process_time() - started
    print(
        f"{NIGHT.stem}, {len(hz)} frequencies: whole analysis {ours_s:.1f} s, "
        f"MNE's transform {theirs_s:.1f} s, ratio {ours_s / theirs_s:.2f}"
    )


def whole_command(hours: int, folder: Path) -> None:
    samples = np.random.default_rng(0).normal(0, 20, hours * 3600 * 250)
    edfio.Edf([edfio.EdfSignal(samples, 250, label="EEG")]).write(folder / "noise.edf")
    words = ["patterns", str(folder / "noise.edf"), "-o", str(folder / "patterns.csv")]
    printed = subprocess.check_output([sys.executable, "-c", _MEASURED_COMMAND, *words], text=True)
    print(f"the command on {hours} h of noise at 250 Hz: {printed.splitlines()[-1]}")


def main() -> None:
    if not have_data():
        return
    beside_mne()
    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 8):
            whole_command(hours, Path(folder))


if __name__ == "__main__":
    main()
