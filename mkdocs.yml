# The manual as a site: ./run docs builds it, and ./run docs serve shows it.
site_name: sthga_ros
site_description: A ROS 2 sleep scheduler for battery sensors
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
  /examples/
  /requirements.*
hooks: [docs/site_hooks.py]
extra_css: [wide.css]
watch: [README.md, CONTRIBUTING.md, CHANGELOG.md]

theme:
  name: material
  font: false  # The built pages ask no other host for anything.
  palette:
    primary: blue grey
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

# In a strict build, each of these is an error.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search:
      separator: '[\s\-,:=()"/.]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # The source is read, so nothing has to be installed.
            filters: ['!^_']
            heading_level: 3
            inherited_members: [listens, should_wake, next_event, reconnected]
            members_order: source
            merge_init_into_class: true
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - First steps:
      - first-steps/install.md
      - first-steps/simulation.md
      - concepts/index.md
  - Guides:
      - guides/floor-plan.md
      - guides/testbed.md
      - guides/mqtt.md
      - guides/microcontrollers.md
      - guides/months.md
      - guides/comparing.md
      - guides/write-a-sensor.md
      - guides/turtlesim.md
      - guides/gazebo.md
  - Concepts:
      - concepts/glossary.md
      - concepts/sensing.md
      - concepts/share.md
      - concepts/connected.md
      - concepts/lifetime.md
      - concepts/faults.md
      - concepts/algorithm.md
      - concepts/paper.md
      - concepts/architecture.md
  - Reference:
      - reference/command-line.md
      - reference/simulate.md
      - reference/files.md
      - reference/gis.md
      - reference/topics.md
      - reference/parameters.md
      - reference/launch.md
      - reference/adapter.md
      - reference/drivers.md
      - reference/pictures.md
      - reference/library.md
      - reference/scheduler.md
      - reference/orders.md
      - reference/mqtt.md
      - reference/python.md
      - reference/baselines.md
  - Figures:
      - figures/lifetime.md
      - figures/performance.md
      - figures/live-performance.md
      - figures/reproduction.md
  - Project:
      - changelog.md
      - contributing.md
