# Fails a change that breaks a guarantee, a test or a static check.
name: gate

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - run: make verify ARGS="--html verify.html --junit verify.xml --out counterexamples"
      # A refutation is when the report and its counterexamples are wanted most.
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: verify-report
          path: |
            verify.html
            verify.xml
            counterexamples

  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - run: .ci/run

  # As a user installs it: a wheel, with the newest libraries that have wheels for the system.
  systems:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - run: python -m pip install ".[asv,dask,fbpca,files,sklearn,test]"
      - run: sketchcheck --help
      - run: sketchcheck audit scipy-countsketch --profile quick
      # The rest needs numba, which has no wheel for Intel Macs.
      - run: sketchcheck verify --profile quick
        if: matrix.os != 'macos-15-intel'
      # Unlike `python -m pytest`, this does not put the checkout before the installed package.
      - run: pytest -q -n auto --dist worksteal
        if: matrix.os != 'macos-15-intel'

  # The two ends of what pyproject.toml allows.
  versions:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.14", libraries: lowest }
          # h5py, of the files extra, has no wheel for it.
          - { python: "3.15", libraries: newest, options: "EXTRAS=asv,dask,fbpca,sklearn,test" }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make test-${{ matrix.libraries }} ${{ matrix.options }}
