site_name: Unscratch
site_description: Repair scratches, dust, cracks and holes in photos
site_dir: build/site
use_directory_urls: false # So that the site also opens from disk.
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: mkdocs
  color_mode: auto

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Walks:
      - walk-print.md
      - walk-film.md
      - walk-comparing.md
  - Using:
      - packaging.md
      - window.md
      - checking.md
      - detection.md
      - finishing.md
      - folders.md
      - comparing.md
      - blind.md
  - Reference:
      - command-line.md
      - python.md
      - methods.md
      - The default method: auto.md
      - formats.md
      - projects.md
  - Inside:
      - benchmarks.md
      - detector-model.md
      - architecture.md
