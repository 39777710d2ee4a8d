"""Remake docs/report.png, the top of the report on the Wood-Berry column. It needs Chromium."""

import sys
import tempfile
from pathlib import Path

from PIL import Image

import looppair

ROOT = Path(__file__).resolve().parent.parent
WINDOW, HEIGHT = "900,1200", 1008


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from browser import browse

    picture = ROOT / "docs" / "report.png"
    with tempfile.TemporaryDirectory() as folder:
        page, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        looppair.solve(looppair.read("wood-berry")).save(page)
        browse(page, "--hide-scrollbars", f"--window-size={WINDOW}", f"--screenshot={shot}")
        with Image.open(shot) as image:
            # A palette keeps the file small.
            image.convert("RGB").crop((0, 0, image.width, HEIGHT)).quantize(256).save(picture, optimize=True)
    print(f"{picture.name}: {picture.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
