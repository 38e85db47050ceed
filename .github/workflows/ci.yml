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
    # Root on Debian, where the tests can install Python 3.14 and Chromium. Buildah, in the image test, needs to mount,
    # and the test of discovery makes a network namespace.
    container:
      image: node:24-bookworm
      options: --init --privileged
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7.0.0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: apt-get update && apt-get install --yes --no-install-recommends python3-pip iproute2
      - run: .ci/run

  hassfest:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v7.0.0
      - run: scripts/address-integration "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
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
