site_name: Trunkline
site_description: Routing and capacity design for communication networks, with a proven bound on every answer
strict: true
use_directory_urls: false  # so that the built site also opens from a folder
exclude_docs: tools/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from a network
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
extra_css: [site.css]
hooks: [docs/tools/hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            members_order: source

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - index.md
  - Guide:
      - Which problem is mine?: guide/choosing.md
      - guide/command-line.md
      - guide/python.md
      - Your own heuristic: guide/tutorial.md
      - guide/sweeps.md
      - guide/reports.md
      - Models and solvers: guide/models.md
      - guide/glossary.md
  - Problems:
      - trunk: problems/trunk.md
      - delay: problems/delay.md
      - single-path: problems/single-path.md
      - budget: problems/budget.md
      - multihour: problems/multihour.md
      - design: problems/design.md
      - design with protection: problems/protection.md
      - congestion: problems/congestion.md
      - sequence: problems/sequence.md
  - Notebooks:
      - examples/upgrade.md
      - examples/constraint.md
      - examples/heuristic.md
      - examples/backbone.md
  - Reference:
      - reference/formats.md
      - reference/public-formats.md
      - reference/tool-formats.md
      - reference/units.md
      - reference/results.md
      - reference/api.md
      - reference/benchmarks.md
  - Development:
      - development/contributing.md
      - development/architecture.md
