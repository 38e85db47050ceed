#!/usr/bin/with-contenv bashio
# shellcheck shell=bash
# with-contenv passes on the Supervisor's token, and exec lets SIGTERM reach the daemon.
exec node --optimize-for-size /app/dist/avr-bridge.js --data-dir /data --listen 0.0.0.0:8099
