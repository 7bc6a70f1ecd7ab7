# From the project's folder: conda env create -f environment.yml && conda activate rcbbo-nb
name: rcbbo-nb
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - pandas>=2.2.2
  - matplotlib>=3.10
  - pillow>=10
  - joblib>=1.5
  - cloudpickle>=3
  - tqdm>=4.66
  - ipywidgets>=7.8.5
  - papermill>=2.7
  - ipython>=8.12
  - ipykernel>=6.29
  - nbformat>=5.9
  - nbclient>=0.10
  - pytest>=9
  - pytest-xdist>=3.6
  - nbval>=0.11
  - hypothesis>=6.100
  - pip
  - pip:
      - cmaes>=0.12  # we could not build with conda-forge's versions of these two
      - jupyterlab>=4.7
      - griffe>=1.5
      - optproblems>=1.3
      - ioh>=0.3.18
      - playwright>=1.50
      - -e .
