"""Files that grow a line at a time, whatever a crash, a full disk or a spreadsheet does to them.

Each line goes to the file and then to a hidden spare. A file that another program has changed is put aside
under a new name, and made again from the spare. While it is locked, the spare takes the lines alone.
"""

import csv
import os
from collections.abc import Callable
from contextlib import suppress
from io import FileIO
from itertools import count
from pathlib import Path
from typing import BinaryIO

from diodebench.acquisition.files import sync_file

_CHUNK = 1 << 20  # bytes; far more than a line


def spare_of(path: Path) -> Path:
    return path.with_name(f".{path.stem}.spare")


def as_written(path: Path, *, torn: bool = False) -> Path:
    """The file itself, unless another program has changed it: then its spare.

    With `torn`, a file that is cut short within its last line counts as unchanged.
    """
    try:
        with spare_of(path).open("rb") as spare:
            size = _whole_lines(spare)
            if not size or _holds(path, spare, _whole_lines(spare, size - 1) if torn else size, size):
                return path
    except FileNotFoundError:  # version 0.1 kept none
        return path
    except PermissionError:  # locked
        pass
    return spare_of(path)


class AppendedFile:
    """A file of whole lines. `warn` is told what another program did to it, and what was done about that.

    A table, which has a `heading`, keeps its spare when it is closed. A last line with no line end is
    dropped, unless `is_whole` says that it lacks nothing else.
    """

    def __init__(
        self,
        path: Path,
        heading: str = "",
        warn: Callable[[str], object] = str,
        is_whole: Callable[[str], bool] = lambda line: False,
    ) -> None:
        self._path, self._heading, self._warn, self._is_whole = path, heading, warn, is_whole
        self._file: FileIO | None = None
        self._left_as: tuple[int, int, int] | None = None
        self._locked = False
        self._spare = spare_of(path).open("a+b", buffering=0)
        self._size = _whole_lines(self._spare)
        try:
            self._spare.truncate(self._size)
            self._open(may_be_ahead=True)
            if not self._size:
                self.append(heading)
        except BaseException:
            self._let_go()
            self._spare.close()
            raise

    def append(self, text: str, *, sync: bool = False) -> None:
        """Raises `OSError`, having written nothing, if the disk is full."""
        if not text:
            return
        data = text.encode(errors="replace")
        if self._file is None or self._left_as != _stamp(self._path):
            self._open()
        try:
            self._write_file(data, sync=sync)
            _write(self._spare, data, sync=sync and self._file is None)
        except OSError:
            for file in filter(None, (self._file, self._spare)):
                with suppress(OSError):
                    file.truncate(self._size)
            raise
        self._size += len(data)

    def check(self) -> None:
        """Compare every byte, since a change need not show in a file's size or time."""
        self._open()
        self.sync_spare()

    def sync_spare(self) -> None:
        sync_file(self._spare.fileno())

    def close(self) -> None:
        level = self._file is not None
        self._let_go()
        self._spare.close()
        if level and not self._heading:
            with suppress(OSError):
                spare_of(self._path).unlink()

    def _write_file(self, data: bytes, *, sync: bool) -> None:
        if self._file is None:
            return
        try:
            _write(self._file, data, sync=sync)
        except (PermissionError, BlockingIOError):
            self._locked_out()
        else:
            now = os.fstat(self._file.fileno())
            self._left_as = (now.st_ino, self._size + len(data), now.st_mtime_ns)

    def _open(self, *, may_be_ahead: bool = False) -> None:
        """Bring the file and its spare level. After a crash the file `may_be_ahead`."""
        was_open = self._file is not None
        self._let_go()
        try:
            if not self._path.exists() and (self._size or was_open):
                self._warn(f"{self._path.name} was deleted, and has been written again in full.")
            elif self._path.exists() and not self._is_ours(may_be_ahead=may_be_ahead):
                self._put_aside()
            elif self._path.exists() and self._path.stat().st_size < self._size and not self._locked:
                self._warn(f"{self._path.name} lacked its last lines, which have been written again.")
            self._file = self._path.open("a+b", buffering=0)
            self._level(self._file)
        except (PermissionError, BlockingIOError):
            self._locked_out()
        else:
            self._left_as, self._locked = _stamp(self._path), False

    def _is_ours(self, *, may_be_ahead: bool) -> bool:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            if not self._size:
                start = file.readline(_CHUNK).decode("utf-8-sig", errors="replace")
                return not self._heading or self._heading.startswith(start.rstrip("\r\n"))
        if self._heading and size > self._size and not may_be_ahead:  # the guardian may add to a log
            return False
        # One that only lacks its end holds nothing of anyone else's.
        return _holds(self._path, self._spare, 0, self._size)

    def _put_aside(self) -> None:
        # Renamed and not copied, so that a program that is still writing to it goes on in its own version.
        names = (f"{self._path.stem}-edited{f'-{number}' * (number > 1)}" for number in count(1))
        aside = next(path for path in map(self._path.with_stem, names) if not path.exists())
        self._path.rename(aside)
        self._warn(
            f"Another program changed {self._path.name}. Its version is kept as {aside.name}, and "
            f"{self._path.name} is again as the run wrote it."
        )

    def _level(self, file: FileIO) -> None:
        """Copy to the shorter of the two what the longer has besides."""
        size = _whole_lines(file)
        file.seek(size)
        if size >= self._size and self._is_whole(file.read(_CHUNK).decode(errors="replace")):
            file.write(b"\n")
            size = file.seek(0, os.SEEK_END)
        file.truncate(size)
        longer, shorter = (file, self._spare) if size > self._size else (self._spare, file)
        if size != self._size:
            longer.seek(min(size, self._size))
            while data := longer.read(_CHUNK):
                _write(shorter, data, sync=True)
        self._size = max(size, self._size)

    def _locked_out(self) -> None:
        self._let_go()
        if not self._locked:
            self._warn(
                f"{self._path.name} is locked, as by a spreadsheet that has it open. Nothing is lost: "
                f"the run goes on in {spare_of(self._path).name}, and catches up once the file is free."
            )
        self._locked = True

    def _let_go(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        now = path.stat()
    except OSError:
        return None
    return now.st_ino, now.st_size, now.st_mtime_ns


def _write(file: FileIO, data: bytes, *, sync: bool) -> None:
    written = 0
    while written < len(data):
        written += file.write(data[written:])
    if sync:
        sync_file(file.fileno())


def _whole_lines(file: BinaryIO, end: int | None = None) -> int:
    """The length of the lines that end before `end`. A power cut can leave zeros after them."""
    end = file.seek(0, os.SEEK_END) if end is None else end
    start = file.seek(max(end - _CHUNK, 0))
    return start + file.read(end - start).partition(b"\0")[0].rfind(b"\n") + 1


def _holds(path: Path, spare: BinaryIO, least: int, size: int) -> bool:
    """Whether the file starts as the spare's `size` bytes do, for more than `least` of them or for all.

    In a table, any lines beyond must be rows.
    """
    try:
        with path.open("rb") as file:
            spare.seek(0)
            while (left := size - file.tell()) and (data := file.read(min(left, _CHUNK))):
                if data != spare.read(len(data)):
                    return False
            if file.tell() < size:
                return file.tell() > least
            spare.seek(0)
            width = _width(spare.readline())
            return path.suffix != ".csv" or all(
                _width(line) == width for line in file if line.endswith(b"\n")
            )
    except FileNotFoundError:
        return False


def _width(line: bytes) -> int:
    try:
        return len(next(csv.reader([line.decode(errors="replace")])))
    except csv.Error:
        return 0
