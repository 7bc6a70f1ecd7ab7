"""Film the real playground in JupyterLab while its sliders move, for the README."""

import argparse
import io
import shutil
import tempfile
from pathlib import Path

from driving.lab_driver import jupyterlab
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = "00_start_here.ipynb"
MOVES = [("m_max", 1, 7), ("m_max", -1, 2), ("NP", 1, 10), ("NP", -1, 10), ("m_max", -1, 5)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=ROOT / "docs" / "playground.gif")
    output = parser.parse_args().output
    frames = []
    durations = []
    with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as lab:
        shutil.copy(ROOT / "notebooks" / NOTEBOOK, folder)
        lab.open(NOTEBOOK)
        lab.run_all()
        panel = lab.panels().first
        panel.wait_for()
        lab.wait_until_idle()
        for control, by, notches in MOVES:
            for notch in range(notches):
                lab.nudge(panel, control, by)
                if control == "m_max" or notch % 2:
                    frames.append(Image.open(io.BytesIO(panel.screenshot())).convert("RGB"))
                    durations.append(450)
            durations[-1] = 1200
    palette = frames[0].quantize(96)  # shared, so that a frame holds only what has changed
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(output, save_all=True, append_images=rest, duration=durations, loop=0)
    print(f"{output}: {len(frames)} frames, {output.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
