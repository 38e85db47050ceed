name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # Root on Debian, where the tests can install Python 3.14 and Chromium. It is privileged because some tests make
    # a network namespace. The tests only replay the Dockerfile in directories; the job `image` runs the real one.
    container:
      image: node:24-bookworm
      options: --init --privileged
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7.0.0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: apt-get update && apt-get install --yes --no-install-recommends python3-pip iproute2
      - run: .ci/run

  # The only check of Alpine, s6 and the real base image. With no Supervisor here, the daemon runs without Home Assistant.
  image:
    name: image (${{ matrix.arch }})
    strategy:
      fail-fast: false
      matrix:
        include:
          - { arch: aarch64, os: ubuntu-24.04-arm }
          - { arch: amd64, os: ubuntu-latest }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7.0.0
      - run: docker build --tag avr-bridge .
      - run: docker run --detach --name avr-bridge --tmpfs /data --publish 127.0.0.1:8099:8099 avr-bridge
      # Docker accepts connections before the daemon listens, and then resets them, so every error is retried.
      - name: Ask for /health
        run: >-
          curl --fail --silent --show-error --max-time 5 --retry 30 --retry-delay 2 --retry-all-errors
          http://127.0.0.1:8099/health
      - if: ${{ !cancelled() }}
        run: docker logs avr-bridge

  hassfest:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v7.0.0
      # hassfest demands an address, which the manifest lacks until a publisher has been set.
      - run: >-
          grep --quiet '^url:' repository.yaml ||
          scripts/set-publisher "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" "@$GITHUB_REPOSITORY_OWNER"
      # hassfest looks at every manifest.json, and those of the rig are no integrations for users.
      - run: rm -r test
      - uses: home-assistant/actions/hassfest@master

  add-on-linter:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v7.0.0
      - uses: frenck/action-addon-linter@v2.21
        with:
          path: .
