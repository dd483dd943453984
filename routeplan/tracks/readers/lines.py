"""Text files as blocks of whole lines in UTF-8, however they are packed or encoded."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from routeplan.errors import InputError
from routeplan.tracks.inputs import Input
from routeplan.tracks.readers.base import Reader
from routeplan.tracks.text import as_utf8, wide_encoding

HEAD_BYTES = 1 << 18
BLOCK_BYTES = 1 << 24
PART_BYTES = 1 << 28
LONGEST_LINE = 1 << 22


@dataclass(kw_only=True)
class LineReader(Reader):
    """A reader of text with a record a line."""

    input: Input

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
            elif self.parts() == 1:
                blocks = self._unchanged(stream, size, None)
            else:
                if part:
                    stream.seek(part * PART_BYTES - 1)
                    self._rest_of_line(stream)
                blocks = self._unchanged(stream, size, (part + 1) * PART_BYTES)
            done = stored.tell()
            for block in blocks:
                yield block.removeprefix(codecs.BOM_UTF8), (stored.tell() - done) / self.size
                done = stored.tell()

    def _unchanged(self, stream: IO[bytes], size: int, end: int | None) -> Iterator[bytes]:
        while block := stream.read(size if end is None else max(min(size, end - stream.tell()), 0)):
            yield as_utf8(block if block.endswith(b"\n") else block + self._rest_of_line(stream))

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
