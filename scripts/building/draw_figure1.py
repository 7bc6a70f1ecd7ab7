"""Draw our Fig. 1 from the shipped runs, for the README."""

from pathlib import Path

from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching.paper_figures import figure1

if __name__ == "__main__":
    picture = figure1(run_study("figure1", reading="authors"))
    (Path(__file__).resolve().parents[2] / "docs" / "figure1.png").write_bytes(picture._repr_png_())
