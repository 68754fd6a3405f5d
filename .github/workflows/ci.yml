name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Tests, static checks and `mkdocs build --strict`
        run: .ci/run
        env:
          SITE_DIR: ${{ runner.temp }}/site
      - uses: actions/upload-artifact@v4
        with:
          name: site-${{ matrix.python }}
          path: ${{ runner.temp }}/site
