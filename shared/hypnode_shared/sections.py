"""The container of a templates file: named sections under one checksum."""

import struct
from binascii import crc32

MAGIC = b"HYPT"
VERSION = 1

# Kinds of section. The board gets the upper-case ones, and must understand them.
BOARD_JSON = "J"
BOARD_ARRAY = "A"
HOST_JSON = "j"
HOST_ARRAY = "a"

_FILE_HEADER = "<4sHI"  # magic, version, length of the whole file
_FILE_HEADER_BYTES = 10
_SECTION_HEADER = "<BBI"  # kind, length of the name, length of the payload
_SECTION_HEADER_BYTES = 6
_CHECKSUM_BYTES = 4


class TemplateError(ValueError):
    """The message completes the sentence "The templates ..."."""


class NewerTemplates(TemplateError):
    """They are sound, but need a later version."""


def is_for_board(kind: str) -> bool:
    return kind.isupper()


def join(sections: "list[tuple[str, str, bytes]]") -> bytes:
    """A file of these (kind, name, payload) sections."""
    body = b"".join(
        struct.pack(_SECTION_HEADER, ord(kind), len(name), len(payload)) + name.encode() + payload
        for kind, name, payload in sections
    )
    length = _FILE_HEADER_BYTES + len(body) + _CHECKSUM_BYTES
    data = struct.pack(_FILE_HEADER, MAGIC, VERSION, length) + body
    return data + struct.pack("<I", crc32(data))


def split(data: bytes) -> "list[tuple[str, str, memoryview]]":
    """The (kind, name, payload) sections of a file, after checking it."""
    view = memoryview(data)
    if len(view) < _FILE_HEADER_BYTES + _CHECKSUM_BYTES or bytes(view[:4]) != MAGIC:
        raise TemplateError("are not a templates file")
    _, version, length = struct.unpack_from(_FILE_HEADER, view)
    if version > VERSION:
        raise NewerTemplates(f"are from a newer version (format {version}; this reads {VERSION})")
    if length != len(view):
        raise TemplateError(f"are corrupt ({len(view)} bytes, where {length} were written)")
    end = length - _CHECKSUM_BYTES
    if crc32(view[:end]) != struct.unpack_from("<I", view, end)[0]:
        raise TemplateError("are corrupt (wrong checksum)")
    sections = []
    at = _FILE_HEADER_BYTES
    while at + _SECTION_HEADER_BYTES <= end:
        kind, name_length, size = struct.unpack_from(_SECTION_HEADER, view, at)
        start = at + _SECTION_HEADER_BYTES + name_length
        name = "".join(chr(byte & 127) for byte in view[at + _SECTION_HEADER_BYTES : start])
        at = start + size
        if at <= end:
            sections.append((chr(kind & 127), name, view[start:at]))
    if at != end:
        raise TemplateError("are corrupt (the sections do not fill the file)")
    return sections
