"""Bytes → text, as editors, spreadsheets and loggers save it."""

import codecs

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ESCAPED_TO_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}


def find_encoding(start: bytes, given: str | None) -> str:
    """The codec for a file that begins with `start`.

    A byte-order mark decides, then `given`. Otherwise it is UTF-16 if every other byte is zero.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return codecs.lookup(given).name
    even, odd = start[0:512:2], start[1:512:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return "utf-8"


def decode_utf8(data: bytes) -> str:
    """UTF-8, with stray bytes read as Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_ESCAPED_TO_WINDOWS)


def decode_file(data: bytes, given: str | None) -> str:
    """A whole text file, without its byte-order mark."""
    codec = find_encoding(data, given)
    text = decode_utf8(data) if codec == "utf-8" else data.decode(codec, "replace")
    return text.lstrip("\ufeff")


def decode_text(data: bytes, given: str | None) -> str:
    """A name in a binary file: in the `given` encoding, or else as `decode_utf8` reads it."""
    return data.decode(given, "replace") if given else decode_utf8(data)
