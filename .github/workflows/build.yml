name: Build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install Rust
        run: |
          rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt
          rustup default 1.95
      - name: Check and test
        run: .ci/run
      - name: Open the editor, and play the standalone app
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo DEBIAN_FRONTEND=noninteractive apt-get install -y xvfb libgl1 libgl1-mesa-dri libx11-xcb1 \
            libxcursor1 libxkbcommon-x11-0 libasound2-dev libjack-jackd2-dev jackd2 jack-example-tools \
            pulseaudio pulseaudio-utils libasound2-plugins
          xvfb-run -s '-noreset -screen 0 1920x1200x24' \
            cargo test --workspace --test play window:: -- --ignored --test-threads=1
          cargo xtask standalone test
      - name: Pack
        if: runner.os != 'macOS'
        run: cargo xtask dist
      - name: Pack for Intel and Apple silicon
        if: runner.os == 'macOS'
        run: |
          rustup target add aarch64-apple-darwin x86_64-apple-darwin
          cargo xtask dist --universal
      - uses: actions/upload-artifact@v4
        with:
          name: catgut-${{ runner.os }}
          path: target/dist/*.zip
          if-no-files-found: error
