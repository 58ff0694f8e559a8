"""From the bytes of a delimited file, however it was saved, to numbered rows of cells."""

import codecs
import csv
import io
import itertools
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

LARGEST_FILE = 256 * 2**20
MOST_LINES = 5_000_000
_HEADER_WITHIN = 100
_MOST_LISTED = 12
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


class DataError(ValueError):
    """A file cannot be read without guessing. The message names the file, the place and the cause."""


class DataWarning(UserWarning):
    """Something in a file was left out or looks wrong."""


def warn(message: str) -> None:
    """Issue a `DataWarning`."""
    warnings.warn(message, DataWarning, stacklevel=3)


class Row(NamedTuple):
    """Trimmed cells, and the line on which they end."""

    line: int
    cells: list[str]


def _decode(path: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > LARGEST_FILE or len(raw := file.read(LARGEST_FILE + 1)) > LARGEST_FILE:
            raise DataError(f"{path} is too large: the limit is {LARGEST_FILE >> 20} MiB")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise DataError(f"{path} is a workbook or an archive: save or unpack it as CSV")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8"), False
    except LookupError:
        raise DataError(f"{path}: there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise DataError(f"{path}, byte {error.start}: this is not valid {encoding}") from None
        return raw.decode("cp1252", errors="replace"), True


class Sheet:
    """A file's rows, split at the first delimiter under which `find_header` finds a header.

    `find_header` gets the first rows that are not blank, and returns an index into them or None.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        find_header: Callable[[list[Row]], int | None],
        wanted: str,
        encoding: str | None,
    ) -> None:
        self.path = os.fspath(path)
        text, self.guessed_encoding = _decode(self.path, encoding)
        self._text = text.lstrip("\ufeff").rstrip("\x1a")
        if "\0" in self._text:
            raise DataError(f"{self.path} is not a text file")
        if max(text.count("\n"), text.count("\r")) > MOST_LINES:
            raise DataError(f"{self.path} is too long: the limit is {MOST_LINES:,} lines")
        if not re.search(r"\S", self._text):
            raise DataError(f"{self.path} is empty")
        found, trouble = [], None
        for self.delimiter in "\t;|,":
            top: list[Row] = []
            try:
                for line, cells in itertools.islice(self._rows(self._text[: 2**22]), _HEADER_WITHIN):
                    top.append(Row(line, [cell.strip() for cell in cells]))
            except DataError as error:
                trouble = error
            if (index := find_header(top)) is not None:
                found.append((self.delimiter, top[: index + 1]))
        if not found:
            raise trouble or DataError(f"{self.path}: found no {wanted} in the first {_HEADER_WITHIN} rows")
        self.delimiter, top = found[0]
        self.above, self.header = top[:-1], top[-1]
        self._first_line = self.header.line + 1

    def _rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=self.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if cells and (cells[0].strip() or "".join(cells).strip()):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise self.error(reader.line_num, f"{error}. Is a quotation mark left open?") from None

    def error(self, line: int, problem: str) -> DataError:
        """An error that names the place."""
        return DataError(f"{self.path}, line {line}: {problem}")

    @staticmethod
    def listing(items: list[str]) -> str:
        """The first few, for a message."""
        more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
        return ", ".join(items[:_MOST_LISTED]) + more

    def numbered(self, names: list[str]) -> str:
        """The first few columns, each with the position by which a user can name it."""
        return self.listing([f"{position} {name!r}" for position, name in enumerate(names, 1)])

    @property
    def has_quotes(self) -> bool:
        """Whether a cell could hold the delimiter."""
        return '"' in self._text

    def column_called(self, wanted: str | int, names: list[str]) -> int:
        """The column that a user means, by its name in any letter case, or else by its position from 1."""
        for spelled in (str, lambda name: unicodedata.normalize("NFC", name).casefold()):
            if isinstance(wanted, str) and wanted and spelled(wanted.strip()) in (known := list(map(spelled, names))):
                return known.index(spelled(wanted.strip()))
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        raise self.error(self.header.line, f"there is no column {wanted!r}. The columns are {self.numbered(names)}")

    def rows_below(self) -> Iterator[Row]:
        """The rows under the header."""
        for line, cells in self._rows(self._text):
            if line >= self._first_line:
                yield Row(line, [cell.strip() for cell in cells])

    def sample(self, count: int) -> list[Row]:
        """The first of them."""
        return list(itertools.islice(self.rows_below(), count))

    def skip(self, line: int, what: str | None) -> None:
        """Start the data after this line. Unless it is part of the header, say `what` it is."""
        self._first_line = line + 1
        if what:
            warn(f"{self.path}, line {line}: skipped {what}")

    def columns(self, indices: list[int], width: int, with_header: bool = False) -> tuple[list[int], list[list[str]]]:
        """The line numbers of the data rows, and the trimmed cells of the chosen columns."""
        lines, flat = [], []
        names = self.header.cells
        for line, cells in self._rows(self._text):
            if line < (self.header.line if with_header else self._first_line):
                continue
            if not with_header and cells[0] == names[0] and [cell.strip() for cell in cells] == names:
                continue
            if len(cells) != width or not cells[-1]:
                if not "".join(cells[1:]).strip() and re.match(r"\s*(#|[^\W\d]\D{3}\D*$|[^\W\d]+:)", cells[0]):
                    warn(f"{self.path}, line {line}: skipped the remark {cells[0][:60]!r}")
                    continue
                if len(cells) < width or "".join(cells[width:]).strip():
                    raise self.error(line, f"it has {len(cells)} cells, but the header has {width}")
            lines.append(line)
            flat += [cells[index].strip() for index in indices]
        if not lines:
            raise self.error(self.header.line, "no rows follow the header")
        return lines, [flat[start :: len(indices)] for start in range(len(indices))]


def filled_width(cells: list[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def plain(name: str) -> str:
    """A column's name without its case, accents, punctuation or a unit in brackets."""
    return re.sub(
        r"\(.*\)|(?<=\w)\s*\[.*\]|[\W_]", "", unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    )


def words(text: str) -> list[str]:
    """A list of names to compare with `plain` ones."""
    return [plain(word) for word in text.split()]
