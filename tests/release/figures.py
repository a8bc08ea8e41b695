"""Draw docs/images again from the manual's own commands, and print what the tutorial quotes."""

import shutil
import tempfile
from pathlib import Path

from tests.support import BLOCK, ROOT, output_of

DOCS = ROOT / "docs"
FIGURES = {
    "tutorial": {
        f"{it}.png": f"tutorial-{it}.png" for it in ("gather", "model", "residuals", "flat")
    },
    "moveout": {"moveout.png": "moveout.png"},
    "demo": {"model.png": "demo.png"},
}


def script_of(name):
    if name == "demo":
        return 'sh "$(vsp share demo.sh)" .'
    blocks = BLOCK.findall((DOCS / f"{name}.md").read_text())
    return "set -e\n" + "".join(code for language, code in blocks if language == "sh")


def main():
    for name, figures in FIGURES.items():
        with tempfile.TemporaryDirectory() as folder:
            print(output_of(f"exec 2>&1\n{script_of(name)}", cwd=folder).decode())
            for drawn, kept in figures.items():
                shutil.copy(Path(folder, drawn), DOCS / "images" / kept)


if __name__ == "__main__":
    main()
