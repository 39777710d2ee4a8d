"""From bytes to text with plain line ends."""

import codecs
import re

from looppair.base.errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and what had to be assumed to get it."""
    encoding = encoding or _evident_encoding(content)
    text, assumptions = (_strictly(content, encoding), []) if encoding else _unmarked(content)
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > max(2, len(sample) // 20) and not _padded(sample):
        raise InputError(
            "The file is not text, nor a format that looppair reads: "
            "CSV, a workbook, JSON, .npy, .npz, .mat, .m or DMCplus .mdl."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u2028", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), assumptions


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError:
        raise InputError(f"The text is not valid {encoding}. Name its encoding with --encoding.") from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding called {encoding!r}. Try cp1252, cp1251 or gbk.") from None


def _unmarked(content: bytes) -> tuple[str, list[str]]:
    """Common code pages agree on digits and separators, so a wrong guess can only garble names."""
    text = content.decode("utf-8", "surrogateescape")
    stray = _STRAY_BYTE.search(text)
    if stray is None:
        return text, []
    line = text.count("\n", 0, stray.start()) + 1
    return text.translate(_WESTERN), [
        f"Line {line} is not UTF-8, so the Western code page cp1252 was assumed. "
        "If names look wrong, give --encoding, such as cp1251, gbk or cp932."
    ]


def _padded(sample: str) -> bool:
    """Fixed-width exports fill their fields with NULs, but have no other control characters."""
    return "\n" in sample and not _CONTROL.search(sample.replace("\0", ""))
