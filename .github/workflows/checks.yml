# Every check of .ci/run but those that read real exchange files, which are not in the repository.
name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  code:
    name: Code on Node ${{ matrix.node }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm run lint
      - run: npm run typecheck
      - run: npm test
      - run: npm run test:slow
      - run: npm run test:faults

  # These two have never run. So far, only test/platforms.slow.test.ts has tried these systems, on imitations.
  systems:
    name: Code on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-2025]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: npm run lint
      - run: npm run typecheck
      - run: npm test
      # The slow tests stop commands with signals, which Windows lacks.
      - run: npm run test:slow
        if: runner.os == 'macOS'
      - run: node dist/cli/main.js demo --no-serve --home "a home"
      - run: node dist/cli/main.js analyze summary --home "a home"
      - run: node dist/cli/main.js verify --home "a home"

  product:
    name: Docs, package, browser and notebooks
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: npm ci
      - run: npm run test:docs
      - run: npm run test:package
      - run: npm run test:browser
      - run: npm --prefix notebooks ci
      - run: npm --prefix notebooks test

  services:
    name: Spark, HDFS and InfluxDB
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update
      - run: npm ci
      # The Kafka tests replay real trades.
      - run: npm run test:services -- spark influx
