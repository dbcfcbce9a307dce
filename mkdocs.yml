site_name: dfds
site_description: Black-box global optimization, alone or inside Optuna, Nevergrad and pymoo
copyright: dfds is under the MIT licence.

# Any warning fails the build, and these make a warning of every broken link.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/hooks.py
exclude_docs: |
  hooks.py
  requirements.txt
  __pycache__/

theme:
  name: material
  font: false  # The theme's fonts would come from another host.
  icon:
    logo: material/ray-start-arrow
  favicon: assets/icon.svg
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      toggle: {icon: material/weather-night, name: Switch to dark mode}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      toggle: {icon: material/weather-sunny, name: Switch to light mode}
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow

extra_css:
  - assets/site.css
extra:
  polyfills:
    # The offline plugin loads a script from the web unless one here has "iframe-worker" in its name.
    - assets/iframe-worker.js

markdown_extensions:
  - pymdownx.highlight:
      default_lang: python  # For the indented examples in docstrings.
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'  # So that "minimize" finds dfds.minimize.
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src, adapters]
          options:
            allow_inspection: false  # It reads the source, so nothing need be installed.
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            group_by_category: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Get started:
      - Overview: index.md
      - tutorial.md
  - Guide:
      - In your host:
          - optuna.md
          - nevergrad.md
          - pymoo.md
      - On its own:
          - minimize.md
          - ask-and-tell.md
          - several-objectives.md
      - How to:
          - how-to/budget.md
          - how-to/calibrate.md
          - how-to/failures.md
          - how-to/cluster.md
          - how-to/other-tools.md
  - Examples:
      - Overview: examples.md
      - examples/calibration.py.md
      - examples/ask_and_tell.py.md
      - examples/pareto_front.py.md
      - examples/paper_algorithm.py.md
      - examples/optuna_tuning.py.md
      - examples/nevergrad_coating.py.md
      - examples/pymoo_pressure_vessel.py.md
      - examples/quickstart.py.md
  - Method:
      - method.md
      - theory.md
      - paper.md
  - Benchmarks:
      - Overview: benchmarks/index.md
      - benchmarks/optuna.md
      - benchmarks/nevergrad.md
      - benchmarks/pymoo.md
      - benchmarks/several-objectives.md
      - benchmarks/sweeps.md
      - benchmarks/problems.md
      - benchmarks/parts.md
      - benchmarks/cost.md
  - Reference:
      - Overview: reference/index.md
      - reference/minimize.md
      - reference/search.md
      - reference/variables.md
      - reference/pareto.md
      - reference/optuna.md
      - reference/nevergrad.md
      - reference/pymoo.md
      - reference/plot.md
      - reference/problems.md
      - reference/baselines.md
      - reference/theory.md
  - Project:
      - Changelog: CHANGELOG.md
      - licences.md
      - For maintainers:
          - maintainers/architecture.md
          - maintainers/benchmarks.md
          - maintainers/stored-formats.md
