site_name: CFHandover
site_description: A Gymnasium environment for handover in mobile cell-free massive MIMO
use_directory_urls: false  # So that the built pages also open from a folder.

theme:
  name: material
  font: false  # The site loads nothing from other hosts.
  icon:
    logo: material/access-point-network
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
extra:
  generator: false
extra_css:
  - style/site.css

hooks:
  - tools/site_pages.py
watch:
  - README.md
  - CHANGELOG.md

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/

nav:
  - Home: index.md
  - Start:
      - Concepts: concepts.md
      - Choosing a setup: choosing.md
      - Your first episode: tutorials/first-episode.md
      - Your first agent: tutorials/first-agent.md
      - A policy of your own: tutorials/own-policy.md
      - From an idea to a paper: tutorials/idea-to-paper.md
      - Your own city: tutorials/own-city.md
      - Reproducing the paper: tutorials/paper.md
  - Guides:
      - The environment: guides/environment.md
      - Comparing policies: guides/comparing.md
      - A fair comparison: guides/fair-comparison.md
      - The benchmark: guides/benchmark.md
      - Training: guides/training.md
      - The network: guides/network.md
      - Reports and failures: guides/reports.md
      - Capacity: guides/capacity.md
      - Costs and demands: guides/costs.md
      - Places and files: guides/places.md
  - The project:
      - Results: results.md
      - Performance: performance.md
      - Limits: limits.md
      - Related tools: related.md
      - Architecture: architecture.md
      - Changelog: changelog.md
  - Reference:
      - Settings: reference/settings.md
      - Commands: reference/commands.md
      - Metrics: reference/metrics.md
      - Policies: reference/policies.md
      - Python API: reference/api.md
      - Spaces, rewards and state: reference/spaces.md
      - File formats and tables: reference/files.md
      - Other libraries: reference/libraries.md
  - Appendix:
      - The model: appendix/model.md
      - Pilots and powers: appendix/radios.md
      - Distributed processing: appendix/distributed.md
      - Correlated and Rician fading: appendix/fading.md
      - Power and fronthaul: appendix/costs.md
      - Cities and rays: appendix/places.md
      - How the policies decide: appendix/policies.md
      - The paper's claims: appendix/claims.md
      - How accuracy is measured: appendix/accuracy.md
