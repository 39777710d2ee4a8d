"""A figure as the bytes of an image."""

import base64
import io

from matplotlib import rc_context
from matplotlib.figure import Figure

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def image_bytes(figure: Figure, file_format: str) -> bytes:
    """Equal figures give equal bytes, so that saved plots can be kept under version control."""
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "looppair"}):
        figure.savefig(buffer, format=file_format, dpi=150, metadata=_UNDATED[file_format])
    return buffer.getvalue()


def data_address(figure: Figure) -> str:
    """For an <img> in a page. The browser draws the text, so names in any script come out right."""
    with rc_context({"svg.fonttype": "none"}):
        return "data:image/svg+xml;base64," + base64.b64encode(image_bytes(figure, "svg")).decode()
