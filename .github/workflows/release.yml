# Not build.yml: the Supervisor searches the whole clone for that name.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  ARCHITECTURES: '["aarch64", "amd64"]'
  IMAGE_NAME: avr-bridge

jobs:
  prepare:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    outputs:
      version: ${{ steps.names.outputs.version }}
      registry: ${{ steps.names.outputs.registry }}
      matrix: ${{ steps.matrix.outputs.matrix }}
    steps:
      - uses: actions/checkout@v7.0.0
      - name: Check the tag against the version
        id: names
        run: |
          version=$(sed -n 's/^version: "\(.*\)"$/\1/p' config.yaml)
          if [[ $GITHUB_REF_NAME != "v$version" ]]; then
            echo "::error::The tag is $GITHUB_REF_NAME, but config.yaml has the version $version."
            exit 1
          fi
          echo "version=$version" >> "$GITHUB_OUTPUT"
          # An owner's name may have capitals, and an image's may not.
          echo "registry=ghcr.io/$GITHUB_REPOSITORY_OWNER" | tr '[:upper:]' '[:lower:]' >> "$GITHUB_OUTPUT"
      # HACS installs the tagged tree and not the zip, so the address has to be committed.
      - name: Check that the integration names this repository
        id: publisher
        run: |
          address=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY
          if ! grep -qiF "\"documentation\": \"$address\"" custom_components/avr_bridge/manifest.json; then
            echo "::error::The manifest does not name $address. Run scripts/set-publisher, commit, and tag again."
            exit 1
          fi
      - uses: home-assistant/builder/actions/prepare-multi-arch-matrix@2026.06.0
        id: matrix
        with:
          architectures: ${{ env.ARCHITECTURES }}
          image-name: ${{ env.IMAGE_NAME }}
          registry-prefix: ${{ steps.names.outputs.registry }}

  # All of CI, which also builds and starts the image for each architecture.
  test:
    needs: prepare
    uses: ./.github/workflows/ci.yml

  image:
    name: image (${{ matrix.arch }})
    needs: [prepare, test]
    strategy:
      matrix: ${{ fromJSON(needs.prepare.outputs.matrix) }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    permissions:
      contents: read
      id-token: write
      packages: write
    steps:
      - uses: actions/checkout@v7.0.0
        with:
          persist-credentials: false
      - uses: home-assistant/builder/actions/build-image@2026.06.0
        with:
          arch: ${{ matrix.arch }}
          container-registry-password: ${{ secrets.GITHUB_TOKEN }}
          image: ${{ matrix.image }}
          image-tags: |
            ${{ needs.prepare.outputs.version }}
            latest
          labels: |
            io.hass.type=app
            io.hass.name=AVR Bridge
          push: true
          version: ${{ needs.prepare.outputs.version }}

  manifest:
    needs: [prepare, image]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      id-token: write
      packages: write
    steps:
      - uses: home-assistant/builder/actions/publish-multi-arch-manifest@2026.06.0
        with:
          architectures: ${{ env.ARCHITECTURES }}
          container-registry-password: ${{ secrets.GITHUB_TOKEN }}
          image-name: ${{ env.IMAGE_NAME }}
          image-tags: |
            ${{ needs.prepare.outputs.version }}
            latest
          registry-prefix: ${{ needs.prepare.outputs.registry }}

  release:
    needs: [prepare, manifest]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      VERSION: ${{ needs.prepare.outputs.version }}
    steps:
      - uses: actions/checkout@v7.0.0
        with:
          persist-credentials: false
      - run: npm ci --include=dev --no-audit --no-fund
      - run: npm pack
      - name: Pack the integration
        id: integration
        run: |
          cd custom_components/avr_bridge
          python3 -m zipfile --create ../../avr_bridge.zip ./*
      - name: Take the notes from the changelog
        id: notes
        run: awk -v version="$VERSION" '/^## / { ours = $2 == version; next } ours' CHANGELOG.md > "$RUNNER_TEMP/notes.md"
      - name: Attach the package, zone2 and the integration
        env:
          GH_TOKEN: ${{ secrets.GITHUB_TOKEN }}
        run: >-
          gh release create "$GITHUB_REF_NAME" --verify-tag --title "AVR Bridge $VERSION"
          --notes-file "$RUNNER_TEMP/notes.md" "avr-bridge-$VERSION.tgz" dist/zone2.cjs avr_bridge.zip
