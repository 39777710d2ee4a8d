"""The code of a MATLAB live script, an archive whose document mixes it with paragraphs of text."""

import io
import zipfile
from xml.etree import ElementTree

from looppair.base.errors import InputError
from looppair.readers.sizes import MEGABYTE

_LONGEST = 8 * MEGABYTE
"""Of the document, which holds neither pictures nor output."""

_CODE_STYLE = ".//{*}pStyle[@{http://schemas.openxmlformats.org/wordprocessingml/2006/main}val='code']"


def live_code(content: bytes) -> str:
    """Its lines keep the numbers that MATLAB's editor shows."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)).open("matlab/document.xml") as document:
            xml = document.read(_LONGEST)
        # Entities can only be declared before the root, so starting there leaves none to expand.
        root = ElementTree.fromstring(xml[xml.index(b"<w:document") :])
    except Exception as error:  # zipfile, zlib and the parser each have their own
        raise InputError(
            f"The live script is damaged, or has over {_LONGEST // MEGABYTE} MB of text. Save it as a .m file."
        ) from error
    for fallback in root.findall(".//{*}Fallback"):
        fallback.clear()  # It repeats its neighbour for older releases.
    code = [paragraph for paragraph in root.iterfind(".//{*}p") if paragraph.find(_CODE_STYLE) is not None]
    if not code:
        raise InputError("The live script has no code. Give the file that builds the plant.")
    return "\n".join("".join(text.text or "" for text in paragraph.iterfind(".//{*}t")) for paragraph in code)
