project:
  output-dir: _docs

website:
  title: "windage"
  site-url: "/"
  description: "Ageing, health, outage risk and dispatch from wind turbine SCADA exports"
  repo-branch: main
  repo-url: ""

format-links:
  - html
  - format: commonmark
    text: Markdown
