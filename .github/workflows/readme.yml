# The README's two commands, on each system.
name: README

on: [push, pull_request]

permissions:
  contents: read

jobs:
  commands:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os != 'Windows'
        run: |
          python3 -m venv .venv && .venv/bin/pip install -q . && .venv/bin/polardesign design --N 256 --K 128 --pimax 5
      - if: runner.os != 'Windows'
        run: |
          python3 -m venv .venv && .venv/bin/pip install -q -e '.[dev]' && .venv/bin/pytest -q
      - if: runner.os == 'Windows'
        shell: powershell
        env:
          PY_PYTHON: "3.12"
        run: |
          py -m venv .venv; .venv\Scripts\pip install -q .; .venv\Scripts\polardesign design --N 256 --K 128 --pimax 5
      - if: runner.os == 'Windows'
        shell: powershell
        env:
          PY_PYTHON: "3.12"
        run: |
          py -m venv .venv; .venv\Scripts\pip install -q -e '.[dev]'; .venv\Scripts\pytest -q
