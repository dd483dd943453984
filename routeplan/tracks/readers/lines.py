"""Text files as blocks of whole lines in UTF-8, however they are packed or encoded."""

import codecs
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import IO, TypeVar

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.text import as_utf8, wide_encoding
from routeplan.tracks.readers.base import Reader

HEAD_BYTES = 1 << 18
BLOCK_BYTES = 30_000_000
PART_BYTES = 8 * BLOCK_BYTES
LONGEST_LINE = 1 << 22


Item = TypeVar("Item")


def prefetch(items: Iterator[Item]) -> Iterator[Item]:
    """`items`, with each made on another thread while the one before it is in use."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item


@dataclass(kw_only=True)
class LineReader(Reader):
    """A reader of text with a record a line."""

    input: Member

    def _needs_recoding(self) -> bool:
        head = self.input.head(HEAD_BYTES)
        return bool(wide_encoding(head)) or b"\r" in head.replace(b"\r\n", b"")[:-1]

    def parts(self) -> int:
        if self.size <= PART_BYTES or not self.input.plain or self._needs_recoding():
            return 1
        return -(-self.size // PART_BYTES)

    def blocks(self, part: int, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """The lines that start within a part, and the share of the file that each block is."""
        size = size or BLOCK_BYTES
        with self.input.open() as (stream, stored):
            if self._needs_recoding():
                blocks = self._recoded(stream, size)
            elif self.input.plain:
                blocks = self._in_place(stream, size, part)
            else:
                blocks = self._unpacked(stream, size)
            done, unpacked = part * PART_BYTES, 0
            for block in blocks:
                self.input.require_modest(unpacked := unpacked + len(block))
                yield block.removeprefix(codecs.BOM_UTF8), (stored.tell() - done) / self.size
                done = stored.tell()

    def _in_place(self, stream: IO[bytes], size: int, part: int) -> Iterator[bytes]:
        """Finding each block's end before reading it saves a copy of the whole file."""

        def line_start(at: int) -> int:
            stream.seek(at - 1)
            return at - 1 + len(self._rest_of_line(stream))

        start = line_start(part * PART_BYTES) if part else 0
        limit = min((part + 1) * PART_BYTES, self.size)
        while start < limit:
            end = max(line_start(min(start + size, limit)), start + 1)
            stream.seek(start)
            yield as_utf8(stream.read(end - start))
            start = end

    def _unpacked(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        while block := stream.read(size):
            yield as_utf8(block + self._rest_of_line(stream))

    def _rest_of_line(self, stream: IO[bytes]) -> bytes:
        return self._bounded(stream.readline(LONGEST_LINE + 1))

    def _recoded(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        encoding = wide_encoding(self.input.head(64))
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        rest = b""
        while data := stream.read(size):
            text = rest + (decoder.decode(data).encode() if decoder else data)
            lines, end, rest = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rpartition(b"\n")
            self._bounded(rest)
            if end:
                yield as_utf8(lines + end)
        if rest:
            yield as_utf8(rest)

    def _bounded(self, line: bytes) -> bytes:
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{self.name} has a line of over 4 MB, so it is damaged or is not a track file. "
                "Leave it out."
            )
        return line
