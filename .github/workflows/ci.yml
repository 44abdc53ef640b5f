name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run

  # The library and the command, as a user installs them: no pins, no study extra, no compiler.
  library:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - run: git config --global core.autocrlf false  # The tests' files must keep their bytes.
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: 'python -m pip install --only-binary :all: ".[dev]"'
      - run: tdprecision --example
      - run: python -m pytest --numprocesses logical --dist loadfile --no-loadscope-reorder --ignore tests/samplers
          --ignore tests/study --ignore tests/workflow --ignore tests/test_project.py
