"""The frame codec, on clean and on hostile streams."""

import random
import struct
from binascii import crc32
from pathlib import Path
from unittest import mock

import pytest

from hypnode_shared import wire

SAMPLE = Path(__file__).parents[1] / "samples" / "frame-v1.bin"
LIMIT = 600


def decode(stream, sizes, small_bytes=0):
    decoder, found, at = wire.Decoder(LIMIT, small_bytes), [], 0
    while at < len(stream):
        piece = stream[at : at + min(next(sizes), len(decoder.space))]
        assert piece, "the decoder has no room left"
        decoder.space[: len(piece)] = piece
        decoder.received(len(piece))
        at += len(piece)
        while (frame := decoder.take()) is not None:
            found.append((frame.kind, frame.sequence, frame.control(), bytes(frame.bulk)))
    return found


def sizes_from(rng):
    most = rng.choice([1, 7, 64, 5000])
    return iter(lambda: rng.randint(1, most), None)


def random_message(rng):
    bulk = rng.choice([b"", b"\x03" * 9, wire.SYNC * 20, rng.randbytes(rng.randrange(500))])
    return wire.REQUEST, rng.getrandbits(32), {"n": rng.randrange(99), "text": "käfig 🐭"}, bulk


def header(bulk_bytes):
    fields = struct.pack("<4sBBHII", wire.SYNC, wire.VERSION, wire.REQUEST, 2, bulk_bytes, 7)
    return fields + struct.pack("<I", crc32(fields))


def spoiled(rng):
    frame = wire.encode(*random_message(rng))
    at = rng.randrange(wire.HEADER_BYTES, len(frame) - 8)
    anywhere = rng.randrange(len(frame))
    flipped = bytearray(frame)
    flipped[anywhere] ^= 1 << rng.randrange(8)
    return rng.choice(
        [
            rng.randbytes(rng.randrange(2000)),
            frame[: min(anywhere, len(frame) - 4)],
            frame[anywhere + 1 :],
            frame[:at] + frame[at + 1 :],
            frame[: at + 1] + frame[at:],
            flipped,
            header(rng.choice([LIMIT, 1 << 20, 0xFFFFFFFF])),
            wire.SYNC * rng.randrange(300) + wire.SYNC[:2],
            b"\x03\x03import os\r\n\x04",
        ]
    )


def test_a_version_1_frame_is_read_and_written_as_it_always_was():
    message = (wire.REQUEST, 0x01020304, {"command": "replay.feed"}, bytes(range(8)))
    assert decode(SAMPLE.read_bytes(), iter(lambda: 99, None)) == [message]
    assert wire.encode(*message) == SAMPLE.read_bytes()


@pytest.mark.parametrize("seed", range(60))
def test_every_sound_frame_is_found_among_damage_and_nothing_else(seed):
    rng = random.Random(seed)
    messages = [random_message(rng) for _ in range(25)]
    stream = b"".join(
        b"".join(spoiled(rng) for _ in range(rng.randrange(3))) + wire.encode(*message)
        for message in messages
    )
    assert decode(stream, sizes_from(rng), rng.choice([0, 64, 300])) == messages


def test_every_single_bit_error_is_caught():
    frame = wire.encode(wire.REQUEST, 5, {"command": "board.status"}, b"abc")
    for bit in range(8 * len(frame)):
        damaged = bytearray(frame)
        damaged[bit // 8] ^= 1 << bit % 8
        assert decode(damaged, iter(lambda: 99, None)) == []


def test_the_largest_frame_fits_and_one_byte_more_is_dropped():
    largest, over = ((wire.REQUEST, 1, {}, bytes(LIMIT - 2 + extra)) for extra in (0, 1))
    stream = wire.encode(*over) + wire.encode(*largest)
    assert decode(stream, iter(lambda: 50, None)) == [largest]


def feed(decoder, frame):
    for byte in frame:
        decoder.space[0] = byte
        decoder.received(1)
        found = list(iter(decoder.take, None))
    return len(found)


def test_the_buffer_is_large_only_while_large_frames_come():
    decoder = wire.Decoder(5000, 512)
    small, large = (wire.encode(wire.REQUEST, 1, {}, bytes(size)) for size in (0, 4000))
    seen = [(feed(decoder, frame), len(decoder.space)) for frame in (small, large, large, small)]
    assert seen == [(1, 512), (1, len(large) + 32), (1, len(large) + 32), (1, 512)]


@pytest.mark.parametrize("failing", ["bytearray", "memoryview"])
def test_a_frame_with_no_heap_for_it_is_skipped_and_its_repeat_is_taken(monkeypatch, failing):
    decoder, large = wire.Decoder(5000, 512), wire.encode(wire.REQUEST, 1, {}, bytes(4000))
    with monkeypatch.context() as patch:
        patch.setattr(wire, failing, mock.Mock(side_effect=MemoryError), raising=False)
        assert feed(decoder, large) == 0
    assert feed(decoder, large) == 1


def test_a_frame_is_taken_if_the_heap_has_only_just_room_for_it(monkeypatch):
    decoder, large = wire.Decoder(5000, 512), wire.encode(wire.REQUEST, 1, {}, bytes(4000))
    scarce = mock.Mock(side_effect=[MemoryError, bytearray(len(large))])
    monkeypatch.setattr(wire, "bytearray", scarce, raising=False)
    assert feed(decoder, large) == 1
    scarce.assert_called_with(len(large))


def test_the_boards_runtime_finds_the_same_frames(tmp_path, run_on_target):
    rng = random.Random(1)
    messages = [random_message(rng) for _ in range(300)]
    path = tmp_path / "stream"
    path.write_bytes(b"".join(spoiled(rng) + wire.encode(*message) for message in messages))
    found = run_on_target("decode_stream", path, LIMIT)
    assert found == [[sequence, control, bulk.hex()] for _, sequence, control, bulk in messages]
