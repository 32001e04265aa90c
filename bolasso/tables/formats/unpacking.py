"""The bytes of a file, decompressed. Formats are told by content, never by extension."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from io import BufferedIOBase, BytesIO
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import IO, TypeAlias

from bolasso.errors import InputError, SettingError, listing, suggestion
from bolasso.tables import limits
from bolasso.tables.formats.libraries import damage


class MappedFile(mmap):
    """A large file, mapped into memory. That saves a copy if it is plain text."""

    path: Path


Bytes: TypeAlias = bytes | MappedFile

_WORTH_MAPPING = 2**22
_BLOCK = 2**24
_COMPRESSIONS: dict[bytes, Callable[[BytesIO], BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh\d1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\0": lzma.LZMAFile,
}
ZIP = b"PK\x03\x04"
#: An archive with one of these is a workbook.
WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "content.xml"})


def load(folder: Path, origin: str, option: str) -> Bytes:
    """The bytes of the file that the user named as `origin` in `option`."""
    path = folder / os.path.expanduser(origin)
    try:
        if path.is_dir():
            raise SettingError(f"{origin} is a folder. Name a file in it.", (option,))
        limits.check_bytes(size := path.stat().st_size, origin)
        with path.open("rb") as stream:
            if size >= _WORTH_MAPPING:
                with suppress(OSError):
                    mapped = MappedFile(stream.fileno(), 0, access=ACCESS_READ)
                    mapped.path = path.absolute()
                    return mapped
            return drain(stream, origin)
    except InputError:
        raise
    except FileNotFoundError:
        raise SettingError(f"{origin}: no such file. {_nearest(path)}".strip(), (option,)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SettingError(f"{origin} cannot be opened: {cause}.", (option,)) from None


def _nearest(path: Path) -> str:
    try:
        hint = suggestion(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        return f"There is no folder {path.parent}."
    return hint if hint.startswith("Did") else f"Looked in {path.parent.absolute()}."


def unpack(data: bytes, origin: str) -> bytes:
    """Undo gzip, bzip2, xz, or a zip archive around one file."""
    with damage(origin, "a compressed file"):
        for signature, opener in _COMPRESSIONS.items():
            if re.match(signature, data):
                with opener(BytesIO(data)) as stream:
                    data = drain(stream, origin, packed=len(data))
        if data.startswith(ZIP):
            data = _unzip(data, origin)
    if not data:
        raise InputError(f"{origin} is empty. Check the step that wrote it.")
    return data


def members(data: bytes, origin: str) -> dict[str, int]:
    """The files in a zip archive, with their unpacked sizes."""
    with damage(origin, "a zip archive"), zipfile.ZipFile(BytesIO(data)) as archive:
        return {
            member.filename: member.file_size
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        }


def _unzip(data: bytes, origin: str) -> bytes:
    """The one file in an archive. Workbooks and npz files stay as they are."""
    sizes = members(data, origin)
    limits.check_unpacked(sum(sizes.values()), len(data), origin)
    if not WORKBOOK_PARTS.isdisjoint(sizes) or all(name.endswith(".npy") for name in sizes):
        return data
    if len(sizes) > 1:
        raise InputError(f"{origin} holds several files: {listing(sizes)}. Unpack the table.")
    with zipfile.ZipFile(BytesIO(data)) as archive:
        return archive.read(next(iter(sizes)))


def drain(stream: IO[bytes] | BufferedIOBase, origin: str, packed: int = limits.MAX_BYTES) -> bytes:
    """Read a stream of unknown length, and stop as soon as it is too long."""
    collected = BytesIO()
    while block := stream.read(_BLOCK):
        limits.check_unpacked(collected.tell() + len(block), packed, origin)
        collected.write(block)
    return collected.getvalue()
