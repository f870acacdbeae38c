# `make docs` executes the notebooks and writes each as a Markdown page of the same name. Quarto renders those.
project:
  type: website

website:
  title: windage
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 2
    contents:
      - text: Home
        href: index.md
      - section: Tutorials
        contents:
          - tutorials/quick_start.md
          - tutorials/your_own_data.md
          - tutorials/la_haute_borne.md
          - tutorials/jupyterlab.md
          - tutorials/fleets.md
      - section: Papers
        contents: papers/*.md
      - section: Validation
        contents: validation/*.md
      - section: Reference
        contents:
          - tutorials/commands.md
          - tutorials/site_file.md
          - tutorials/tables.md
          - tutorials/glossary.md
          - tutorials/limits.md
          - tutorials/architecture.md
      - section: Modules
        contents:
          - api/index.md
          - api/api/index.md
          - api/scada/index.md
          - api/simulate/index.md
          - api/stats/index.md
          - api/models/index.md
          - api/normal/index.md
          - api/ageing/index.md
          - api/ageing/dynamics/index.md
          - api/health/index.md
          - api/outage/index.md
          - api/dispatch/index.md
          - api/store/index.md
          - api/pipeline/index.md
          - api/pipeline/analyses/index.md
          - api/plots/index.md
          - api/reports/index.md
          - api/reports/sections/index.md

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-expand: true
    html-math-method: mathml
    code-overflow: scroll
    html-table-processing: none
    grid:
      body-width: 900px
