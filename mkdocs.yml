site_name: nbaa
site_description: A compiler from optimisation problems to quantum circuits with few two-qubit gates
use_directory_urls: false  # So that site/index.html opens from the disk.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]

theme:
  name: material
  font: false  # The site fetches nothing from elsewhere.
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., passes, backends]
          options:
            extensions: [docs/site/doctests.py]
            preload_modules: [nbaa_ir, nbaa_backends]
            docstring_section_style: list
            members_order: source
            separate_signature: true
            show_bases: false
            show_attribute_values: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            signature_crossrefs: true
            show_source: false

nav:
  - Home: README.md
  - Start:
      - tasks.md
      - tutorial.md
      - idea.md
      - glossary.md
  - State a problem:
      - problems.md
      - families.md
      - formats.md
  - Choose an algorithm:
      - methods.md
      - algorithms.md
      - qaoa.md
  - Compile and run:
      - compiling.md
      - structure.md
      - t-gates.md
      - backends.md
      - hardware.md
      - existing-circuits.md
      - verification.md
      - sweeps.md
  - Look up:
      - API reference:
          - api.md
          - reference/problems.md
          - reference/families.md
          - reference/programs.md
          - reference/circuits.md
          - reference/results.md
          - reference/types.md
      - cli.md
      - benchmarks.md
      - limits.md
  - How it works:
      - architecture.md
      - synthesis.md
      - routing.md
      - ir.md
      - CONTRIBUTING.md
