"""Draw docs/images again from the manual's own commands, and print what the tutorial quotes."""

import os
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.support import BLOCK, ROOT, output_of

DOCS = ROOT / "docs"
FIGURES = {
    "tutorial": {
        f"{it}.png": f"tutorial-{it}.png" for it in ("gather", "model", "residuals", "flat")
    },
    "processing": {
        f"{it}.png": f"processing-{it}.png"
        for it in ("select", "filter", "correlate", "stack", "rotate")
    },
    "zero-offset": {f"{it}.png": f"zero-offset-{it}.png" for it in ("waves", "tie", "q")},
    "design": {"design.png": "design.png"},
    "moveout": {"moveout.png": "moveout.png"},
    "imaging": {f"{it}.png": f"imaging-{it}.png" for it in ("vti", "isotropic")},
    "demo": {"model.png": "demo.png", "report.png": "report.png"},
}
# The top of the demo's report, as Chromium shows it. It will not start its sandbox as root.
SCREENSHOT = (
    "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync "
    "--disable-background-networking --disable-component-update --user-data-dir=profile "
    f"{'--no-sandbox' * (os.geteuid() == 0)} --hide-scrollbars --window-size=960,1093 "
    '--screenshot=report.png "file://$PWD/report.html" >/dev/null 2>&1'
)


def script_of(name):
    if name == "demo":
        return f'set -e; sh "$(vsp share demo.sh)" .; {SCREENSHOT}'
    blocks = BLOCK.findall((DOCS / f"{name}.md").read_text())
    return "set -e\n" + "".join(code for language, code in blocks if language == "sh")


def main(names):
    for name in names or FIGURES:
        with tempfile.TemporaryDirectory() as folder:
            print(output_of(f"exec 2>&1\n{script_of(name)}", cwd=folder).decode())
            for drawn, kept in FIGURES[name].items():
                # A palette makes the files a third of the size.
                picture = Image.open(Path(folder, drawn)).convert("RGB").quantize(255)
                picture.save(DOCS / "images" / kept, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
