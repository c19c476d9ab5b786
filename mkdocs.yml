site_name: sketchcheck
site_dir: dist/site
strict: true
use_directory_urls: false
exclude_docs: |
  /tools/*
  !/tools/site.css
hooks: [docs/tools/site_hooks.py]
extra_css: [tools/site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - index.md
  - Tutorial:
      - tutorial/first-gate.md
  - How to:
      - Audit a function: how-to/audit.md
      - Write an adapter: how-to/adapters.md
      - Gate a project: how-to/gates.md
      - Compare two versions: how-to/compare.md
      - Track speed with asv: how-to/benchmarks.md
      - Test how time scales: how-to/scaling.md
      - Choose a sketch size: how-to/calibrate.md
      - Write a contract: how-to/contracts.md
      - Upgrade from 0.1: how-to/upgrade.md
      - Work on sketchcheck: how-to/development.md
  - Reference:
      - reference/commands.md
      - reference/options.md
      - reference/contracts.md
      - reference/api.md
      - reference/reports.md
      - reference/files.md
      - reference/algorithms.md
      - reference/solvers.md
      - reference/distributed.md
      - reference/distributed-sampling.md
      - reference/glossary.md
      - reference/bibliography.md
  - Explanation:
      - explanation/statistics.md
      - explanation/claims.md
      - explanation/spectral-claims.md
      - explanation/comparisons.md
      - explanation/calibration.md
      - explanation/power.md
      - explanation/findings.md
      - explanation/performance.md
