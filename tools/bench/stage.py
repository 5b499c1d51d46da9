"""`hypnode stage` from process start to end: against YASA, and on ten times the length.

YASA is used if this Python has it, or the one that HYPNODE_PEER_PYTHON names.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.real_data import DATA, have_data

_WITH_YASA = """
import sys, mne, yasa
raw = mne.io.read_raw_edf(sys.argv[1], preload=True)
yasa.SleepStaging(raw, eeg_name=raw.ch_names[0]).predict().hypno.to_csv(sys.argv[2])
"""
# These run in a child too, since a child's peak memory starts from its parent's.
_REPEAT_EDF = """
import sys, edfio, numpy
signals = [
    edfio.EdfSignal(numpy.tile(s.data, 10), s.sampling_frequency, label=s.label)
    for s in edfio.read_edf(sys.argv[1]).signals
]
edfio.Edf(signals).write(sys.argv[2])
"""
_REPEAT_TABLE = """
import sys
header, *rows = open(sys.argv[1]).read().splitlines()
lines = (f"{4 * n},{row.partition(',')[2]}" for n, row in enumerate(10 * rows))
open(sys.argv[2], "w").write("\\n".join([header, *lines]))
"""


def _cost(*command: object) -> tuple[float, int]:
    """The command's CPU seconds and peak memory."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([str(word) for word in command], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"this failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def _against_yasa(recording: Path, output: Path, own_s: float) -> None:
    python = os.environ.get("HYPNODE_PEER_PYTHON", sys.executable)
    if subprocess.run([python, "-c", "import yasa"], capture_output=True).returncode:
        print("  YASA is not installed, so it is not compared")
        return
    yasa_s = _cost(python, "-c", _WITH_YASA, recording, output)[0]
    print(f"  {own_s / yasa_s:.2f} times the CPU time of a script that stages it with YASA")


def main() -> None:
    if not have_data():
        return
    hypnode = (sys.executable, "-m", "hypnode")
    cases = (
        ("human", "ucddb018", ".edf", _REPEAT_EDF),
        ("mouse", "zfhx3-baseline", ".features.csv", _REPEAT_TABLE),
    )
    with tempfile.TemporaryDirectory() as scratch:
        templates, output = Path(scratch, "t.tpl"), Path(scratch, "staged.csv")
        for profile, name, suffix, repeat in cases:
            short, long = DATA / profile / (name + suffix), Path(scratch, "long" + suffix)
            labels = DATA / profile / f"{name}.train.csv"
            _cost(*hypnode, "train", short, labels, "--profile", profile, "-o", templates)
            _cost(sys.executable, "-c", repeat, short, long)
            (short_s, short_peak), (long_s, long_peak) = (
                _cost(*hypnode, "stage", each, "--templates", templates, "-o", output)
                for each in (short, long)
            )
            print(
                f"{short.name}\n  ten times the length takes {long_s / short_s:.1f} times the CPU "
                f"time and {long_peak / short_peak:.2f} times the memory"
            )
            if profile == "human":
                _against_yasa(short, Path(scratch, "yasa.csv"), short_s)


if __name__ == "__main__":
    main()
