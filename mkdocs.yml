site_name: qguess
site_description: Guesswork with quantum side information
strict: true
exclude_docs: site/*.py
hooks: [docs/site/formulas.py, docs/site/notebooks.py]
extra_css: [site/extra.css]
watch: [notebooks, qguess]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The site loads nothing from elsewhere.
  features: [navigation.sections, navigation.tabs, navigation.footer, content.code.copy]
  palette:
    primary: blue grey

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false }
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Start:
      - index.md
      - start/first-game.md
      - Notebooks:
          - notebooks/1-getting-started.md
          - notebooks/2-theorem-1.md
          - notebooks/3-the-paper.md
          - notebooks/4-noise-and-devices.md
          - notebooks/5-beyond-the-paper.md
  - How to:
      - how-to/own-states.md
      - how-to/checked-number.md
      - how-to/theorem-1.md
      - how-to/key-length.md
      - how-to/coherent-states.md
      - how-to/moments.md
      - how-to/discrimination.md
      - how-to/ibm-hardware.md
      - how-to/cluster.md
  - Explanations:
      - explanations/strategies.md
      - explanations/proof.md
      - explanations/exact-check.md
      - explanations/infinite-failure.md
      - explanations/rate.md
      - explanations/many-copies.md
      - explanations/circuits.md
      - explanations/tuning.md
      - explanations/related-work.md
  - Reference:
      - reference/cli.md
      - reference/ensembles.md
      - reference/files.md
      - reference/solving.md
      - reference/precision.md
      - reference/bounds.md
      - reference/circuits.md
      - reference/playing.md
      - reference/noise.md
      - reference/exchange.md
      - reference/equivalence.md
      - reference/sweeps.md
      - reference/plots.md
      - reference/paper.md
      - reference/benchmarks.md
      - reference/glossary.md
      - architecture.md
  - Python API:
      - reference/api.md
      - reference/api/problems.md
      - reference/api/strategies.md
      - reference/api/solving.md
      - reference/api/bounds.md
      - reference/api/circuits.md
      - reference/api/playing.md
      - reference/api/sweeps.md
      - reference/api/plots.md
