# The tools are those of the dev extra, so commit with its environment active.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: key-tables
        name: the manual's key tables
        entry: python docs/key_tables.py
        language: system
        files: ^(cosim/case|docs)/
        pass_filenames: false
      - id: imports
        name: imports go one way
        entry: lint-imports
        language: system
        types: [python]
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        types: [python]
        pass_filenames: false
