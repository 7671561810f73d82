name: Installers

on:
  workflow_dispatch:
  push:
    branches: [main]
    tags: ["v*"]

permissions:
  contents: read

jobs:
  linux:
    # The oldest system that the build is to run on.
    runs-on: ubuntu-22.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make installer wheel
      - run: make smoke
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: linux
          path: |
            dist/*.deb
            dist/*.tar.gz
            dist/*.whl
            build/smoke/

  licence-texts:
    # Windows has no copy of the standard licences that the notices include.
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/upload-artifact@v4
        with:
          name: licence-texts
          path: /usr/share/common-licenses/

  windows:
    needs: licence-texts
    runs-on: windows-2022
    timeout-minutes: 45
    env:
      LICENCE_TEXTS: ${{ github.workspace }}\build\licence-texts
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: licence-texts
          path: build/licence-texts
      - run: choco install nsis --yes --no-progress
      - run: python packaging\prepare.py installer
      - run: .venv\Scripts\python packaging\installers\pack.py
      - run: .venv\Scripts\python packaging\installers\smoke.py setup archive
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: windows
          path: |
            dist/*.exe
            dist/*.zip
            build/smoke/
