"""Store the notebooks' figures with a palette: as sharp, at a third of the size. `make outputs` runs this."""

import base64
import io
import sys
from pathlib import Path

import nbformat
from PIL import Image


def shrink(path: Path) -> None:
    """Rewrite one notebook's figures, which nbdev saves at twice their display size."""
    notebook = nbformat.read(path, as_version=4)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            image = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
            if image.mode != "P":
                small = io.BytesIO()
                palette = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1)
                palette.save(small, "png", optimize=True)
                output.data["image/png"] = base64.b64encode(small.getvalue()).decode()
                output.metadata = {"image/png": {"width": image.width // 2}}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        shrink(Path(name))
