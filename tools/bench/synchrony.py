"""Synchrony on the real montages, and its speed on 16 synthetic leads."""

import time

import numpy as np

from hypnode.analyses import synchrony
from hypnode.data.recording import Channel, Recording
from tools.bench.patterns import NIGHT
from tools.real_data import have_data

_LEADS = "Fp1 Fp2 F7 F3 F4 F8 T3 C3 C4 T4 T5 P3 P4 T6 O1 O2"


def _noise_hour(name: str, generator: np.random.Generator) -> Channel:
    samples = generator.normal(0, 20, 3600 * 200)
    return Channel(name, 200, "uV", len(samples), lambda start, stop: samples[start:stop])


def main() -> None:
    if not have_data():
        return
    for name in ("human/napview.edf", "formats/multiple_annotation_chans.bdf"):
        print(name, *synchrony(NIGHT.parents[1] / name).section().paragraphs[:3], sep="\n  ")
    generator = np.random.default_rng(0)
    recording = Recording(tuple(_noise_hour(name, generator) for name in _LEADS.split()))
    started = time.process_time()
    r = synchrony(recording).table()["r"]
    print(
        f"An hour of 16 independent leads at 200 Hz: {time.process_time() - started:.1f} s of "
        f"CPU; r has mean {r.mean():.3f} and standard deviation {r.std():.2f}"
    )


if __name__ == "__main__":
    main()
