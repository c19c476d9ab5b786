# Fails a pull request that costs time, memory or accuracy, and keeps the history of main as a site.
name: benchmarks

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  compare:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      # HEAD is the pull request merged into its base branch, which is HEAD's first parent.
      - run: make bench-compare BASE=HEAD~1

  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      # Hosted runners differ from run to run, so the whole range is measured on this one.
      - run: make bench-history
      # The site is there even if a benchmark fails at the newest commit.
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: benchmark-site
          path: .asv/html
          include-hidden-files: true
