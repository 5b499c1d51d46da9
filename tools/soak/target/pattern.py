"""Made-up decisions that either side can work out from the run and the epoch."""

from array import array

from hypnode_shared import decision as words

_MASKS = (0, 3, 15, 31, 127, 31, 0)  # of each word before the counts
_COUNTS = (0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 255)
STAGES = ["W", "N1", "N2", "N3", "REM"]


def templates_config(epoch_s: int, counts: bool = False, stages: int = 5) -> dict:
    """As the largest templates give it, with 24 bands in each hourly spectrum."""
    return {
        "profile": "human",
        "subject": "made-up subject",
        "method": "templates",
        "stages": STAGES[:stages],
        "epoch_blocks": 2 * epoch_s,
        "counts": ["spindle", "k-complex", "sawtooth", "rem"] if counts else [],
        "spectrum": list(range(24)),
        "spectrum_names": [f"EEG{1 + at // 12}:{at % 12}-{at % 12 + 1}" for at in range(24)],
        "channels": [{"name": name, "role": name[:3].lower()} for name in ("EEG1", "EEG2", "EMG")],
    }


def fill(decision: "array[int]", run: int, epoch: int, counts: bool) -> "array[int]":
    state = (epoch * 7919 + run * 104729) % 65537
    for word in range(words.WORDS):
        state = (state * 75 + 74) % 65537
        if word < words.COUNTS:
            decision[word] = state & _MASKS[word]
        else:
            decision[word] = _COUNTS[state & 15] if counts else 0
    decision[words.EPOCH] = epoch
    return decision


def new_decision() -> "array[int]":
    return array("i", [0] * words.WORDS)
