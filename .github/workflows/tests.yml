name: tests

on:
  push:
  pull_request:
  schedule:
    - cron: "17 4 1 * *"  # monthly, to notice when a new library breaks the course

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, bin: .venv/bin}
          - {os: macos-latest, bin: .venv/bin}
          - {os: windows-latest, bin: .venv/Scripts}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0  # the tests compare with earlier releases
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install as the README says
        run: |
          python -m venv .venv
          ${{ matrix.bin }}/python -m pip install .
          ${{ matrix.bin }}/rcbbo-nb lab "$RUNNER_TEMP/course" --copy-only
      - name: Run the quick tests and the notebooks
        run: |
          ${{ matrix.bin }}/python -m pip install -e ".[test]"
          CI="" ${{ matrix.bin }}/python -m pytest --nbval -n auto --dist loadfile
