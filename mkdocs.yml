site_name: geocov
site_description: Street-level radio coverage maps from OpenStreetMap
site_dir: outputs/manual
use_directory_urls: false  # So that the site also opens from a disk.
copyright: MIT licence. Map data © OpenStreetMap contributors, ODbL.
hooks: [manual/hooks.py]

theme:
  name: material
  font: false
  icon: {logo: material/access-point}
  palette: {primary: teal, accent: teal}
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]
extra_css: [site.css]
plugins: [search]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorial.md
      - qgis-tutorial.md
      - Notebooks:
          - notebooks/first-map.md
          - notebooks/city-batch.md
          - notebooks/drive-test.md
          - notebooks/models.md
  - How to:
      - coverage.md
      - downloads.md
      - advice.md
      - planning.md
      - drive-tests.md
      - profiles.md
      - batch.md
      - qgis.md
      - python.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/formulas.md
      - settings.md
      - inputs.md
      - map-data.md
      - terrain.md
      - outputs.md
      - changelog.md
  - Explanation:
      - levels.md
      - service.md
      - urban-model.md
      - street-model.md
      - models.md
      - calibration.md
      - searches.md
      - districts.md
      - accuracy.md
      - performance.md
      - architecture.md
