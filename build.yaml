# Without this file, Supervisors before 2026.04 replace the Dockerfile's base image with their latest one.
build_from:
  aarch64: ghcr.io/home-assistant/base:3.24
  amd64: ghcr.io/home-assistant/base:3.24
