# Keep in step with build.yaml. Alpine 3.24 brings Node 24.
ARG BUILD_FROM=ghcr.io/home-assistant/base:3.24

FROM ${BUILD_FROM} AS build
RUN apk add --no-cache nodejs npm
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
# This runs on the user's Raspberry Pi. So it omits the test tools, which is why esbuild is no development package,
# and has Node collect its garbage early, which saves 70 MiB.
RUN NODE_OPTIONS=--max-semi-space-size=2 npm ci --omit=dev --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src/
RUN node scripts/build.js

FROM ${BUILD_FROM}
RUN apk add --no-cache nodejs
# Otherwise s6 signals the daemon last and kills it soon after.
ENV S6_CMD_RECEIVE_SIGNALS=1
WORKDIR /app
# The bundles hold their dependencies; package.json only tells Node that they are ES modules.
COPY --from=build /build/package.json ./
COPY --from=build /build/dist dist/
COPY run.sh /
# Bash alone asks, because starting a second Node twice a minute would weigh on a Raspberry Pi.
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
  CMD ["bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/8099 && printf 'GET /health HTTP/1.0\\r\\nHost: localhost\\r\\n\\r\\n' >&3 && read -r _ status _ <&3 && [[ $status == 200 ]]"]
CMD ["/run.sh"]
