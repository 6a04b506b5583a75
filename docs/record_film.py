"""Record the README's moving picture from the built book: python docs/record_film.py"""

import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent
HOME = DOCS.parent / "_build/html/book/index.html"


def frames() -> list[Image.Image]:
    """The home page's film, at every position of its time slider."""
    with sync_playwright() as playwright:
        path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(HOME.as_uri())
        page.add_style_tag(content="figcaption, .hiker-tools { display: none !important }")
        film = page.locator("#explorer-a-population-drifts[data-state=ready]")
        time, pictures = film.get_by_role("slider"), []
        for position in range(int(time.get_attribute("max")) + 1):
            time.fill(str(position))
            time.blur()
            pictures.append(Image.open(io.BytesIO(film.screenshot())).convert("RGB"))
        return pictures


if __name__ == "__main__":
    pictures = frames()
    palette = pictures[-1].quantize(48)
    first, *rest = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures]
    durations = [120] * len(rest) + [2000]
    first.save(DOCS / "film.gif", save_all=True, append_images=rest, duration=durations, loop=0)
