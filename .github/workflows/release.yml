# Checked with actionlint, but not yet run: see docs/packaging.md.
name: Release

on:
  push:
    tags: ["v*"]

jobs:
  bundle:
    strategy:
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python packaging/bootstrap.py test
      - run: python packaging/bundle.py
      - run: python packaging/check_bundle.py
      - name: Pack
        run: |
          mkdir release && cd dist
          case "$RUNNER_OS" in
            Linux) tar czf ../release/unscratch-linux.tar.gz unscratch ;;
            Windows) 7z a ../release/unscratch-windows.zip unscratch ;;
            macOS) ditto -c -k --keepParent Unscratch.app ../release/unscratch-macos.zip ;;
          esac
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: release/

  publish:
    needs: bundle
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: release
          merge-multiple: true
      - run: pipx run build --outdir release
      - run: gh release create "$GITHUB_REF_NAME" --draft release/*
        env:
          GH_TOKEN: ${{ github.token }}
