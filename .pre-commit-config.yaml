# The `lint` and `docs` stages of .ci/run, with the same pinned tools. See CONTRIBUTING.md.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ./run ruff check --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ./run ruff format --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: mypy
        name: mypy
        entry: ./run mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: lint-imports
        name: imports run one way
        entry: ./run lint-imports --no-logo
        language: system
        types: [python]
        pass_filenames: false
      - id: docs
        name: the manual builds
        entry: ./run docs
        language: system
        files: \.md$|^docs/|^mkdocs\.yml$
        pass_filenames: false
