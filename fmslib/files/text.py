"""Bytes to text, and errors that say where in a file they are."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fmslib.model.values import InputError
from fmslib.model.values import warn as warn

MAX_BYTES = 64 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp936", "cp949", "cp950"]


class RowError(InputError):
    """An error in one row of a table, or one line of a text. `naming` adds the file."""

    def __init__(self, row: int | None, cause: object, word: str = "row") -> None:
        super().__init__(str(cause))
        self.place = f", {word} {row}" if row else ""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name, and the row if it is known, before any error in reading it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{name}:", f"{name},")):  # an inner reader has named it
            raise
        raise InputError(f"{name}{getattr(error, 'place', '')}: {error}") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file's content, and refuse one that is too large before reading it."""
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size  # 0 for a pipe, whose size is not known
        if size > MAX_BYTES or len(data := file.read(size or MAX_BYTES + 1)) > MAX_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """The text, with \\n for every line end. A file's own mark wins over `encoding`."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked(data, name)
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"unknown encoding {codec!r}") from None
    except UnicodeError:
        raise InputError(f"the file is cut short, or is not {codec} text") from None
    text = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file or an .xlsx workbook")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _unmarked(data: bytes, name: str) -> str:
    """Tell the encoding of a file without a byte-order mark. A mere guess gets a warning."""
    head = data[:2000]
    # In UTF-16, every other byte of digits and Latin letters is 0.
    for offset, codec in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return codec
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data:
            return "latin-1"  # `decode` refuses it as binary
        lossy = data.decode("utf-8", "replace")
        if 2 * lossy.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", lossy)):
            cause = "a byte is not UTF-8, although the rest is; retype it, or set the encoding"
            raise RowError(data.count(b"\n", 0, error.start) + 1, cause, "line") from None
    else:
        return "utf-8"
    # What remains is a Windows code page. Only the words outside ASCII can show which.
    words = re.findall(rb"[^,;\t\r\n\"]{0,20}[\x80-\xff][^,;\t\r\n\"]{0,20}", data[: 2**20])
    codec = "cp1252"
    if any(re.search(rb"[\x80-\xff]{4}", word) for word in words):  # so not a Latin alphabet
        from charset_normalizer import from_bytes

        guess = from_bytes(b" ".join(words[:500]), cp_isolation=_CODE_PAGES).best()
        codec = guess.encoding if guess else codec
    elif re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):  # letters only in Central Europe
        codec = "cp1250"
    example = f" ({words[0].decode(codec, 'replace')!r})" if words else ""
    warn(f"{name} is not UTF-8, so it was read as {codec}{example}; if wrong, set the encoding")
    return codec


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file."""
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    with naming(os.fspath(path)):
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
