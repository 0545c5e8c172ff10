"""Take the README's picture of the explorer again: python tools/screenshot.py"""

import tempfile
from pathlib import Path

from live_lab import live_lab

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, live_lab(folder, width=1300, scale=1.5) as lab:
        lab.run("import sewb\nsewb.explore('ieee14', 'gram14')")
        with lab.redraw():
            lab.page.locator(".chip", has_text="P9-14").click()
        lab.page.mouse.move(0, 0)
        lab.page.locator(".sewb-explorer").screenshot(path=Path(__file__).parents[1] / "docs/explorer.png")
