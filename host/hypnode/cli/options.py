"""Options for reading recordings and labels, which many commands share."""

import argparse
import csv
import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hypnode.data.hypnogram import Hypnogram
    from hypnode.data.recording import FeatureTable, Recording

_ROLES = {"eeg": "EEG", "eog": "EOG", "emg": "EMG", "accelerometer": "accelerometer"}


def finite_number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


def positive_number(text: str) -> float:
    if (value := finite_number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above zero")
    return value


def comma_list(text: str) -> list[str]:
    """As in a CSV file, an item that holds a comma goes in double quotes."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def list_or_none(text: str) -> list[str]:
    return [] if text.strip().casefold() == "none" else comma_list(text)


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a recording")
    group.add_argument(
        "--rate", type=positive_number, metavar="HZ", help="sampling rate of text or NumPy columns"
    )
    group.add_argument("--unit", help="uV, mV or V, where the file gives no unit or a wrong one")
    group.add_argument(
        "--channel-names", type=list_or_none, metavar="A,B", help="names for text or NumPy columns"
    )


def recording_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `read_recording`."""
    return {
        "rate_hz": arguments.rate,
        "unit": arguments.unit,
        "channel_names": arguments.channel_names,
    }


def load_recording(path: str, arguments: argparse.Namespace) -> "Recording | FeatureTable":
    from hypnode.files.recordings import read_recording

    return read_recording(path, **recording_settings(arguments))


def add_role_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel roles (found from the names unless given)")
    for role, title in _ROLES.items():
        group.add_argument(
            f"--{role}",
            type=list_or_none,
            action="extend",
            metavar="A,B",
            help=f"the {title} channels, or `none`",
        )


def role_overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `assign_roles`: only the roles that the user gave."""
    given = {role: getattr(arguments, role) for role in _ROLES}
    return {role: names for role, names in given.items() if names is not None}


def add_epoch_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--epoch", type=positive_number, metavar="S", help="epoch length, if not the labels' own"
    )


def add_label_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading labels")
    group.add_argument(
        "--stage-map",
        metavar="MAP",
        help="what codes mean, as in 1=W,2=NREM,3=REM,4=U; or accusleepy, yasa, sirenia, "
        "profusion or dreams",
    )
    group.add_argument(
        "--stage-set",
        metavar="SET",
        help="merge the stages into mouse, aasm, rk, sleep-wake or infant",
    )
    group.add_argument(
        "--stage-column", metavar="NAME", help="the column to read, where several hold stages"
    )
    group.add_argument(
        "--label-epoch",
        type=positive_number,
        metavar="S",
        help="seconds that one label covers, where the file does not show it",
    )
    group.add_argument(
        "--label-shift",
        type=finite_number,
        default=0.0,
        metavar="S",
        help="move the labels later by S seconds (earlier if negative)",
    )
    group.add_argument(
        "--ignore-clock",
        action="store_true",
        help="count from the file's own start, whatever its clock times say",
    )


def label_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `read_labels`. A command's own `--epoch` is among them."""
    return {
        "epoch_s": getattr(arguments, "epoch", None),
        "stage_map": arguments.stage_map,
        "stage_set": arguments.stage_set,
        "stage_column": arguments.stage_column,
        "label_epoch_s": arguments.label_epoch,
        "shift_s": arguments.label_shift,
    }


def load_labels(
    path: str, arguments: argparse.Namespace, recording: "Recording | FeatureTable | None" = None
) -> "Hypnogram":
    """Labels, aligned to the recording's start if both have clock times."""
    from hypnode.files.labels import read_labels
    from hypnode.files.scores.epochs import HUMAN_EPOCH_S

    start = None if recording is None or arguments.ignore_clock else recording.start
    human = getattr(arguments, "profile", None) == "human"
    epoch_hint_s = getattr(recording, "epoch_s", HUMAN_EPOCH_S if human else None)
    return read_labels(path, start=start, epoch_hint_s=epoch_hint_s, **label_settings(arguments))
