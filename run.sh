#!/usr/bin/with-contenv bashio
# shellcheck shell=bash
# with-contenv passes on the Supervisor's token, and exec lets SIGTERM reach the daemon.
# --max-opt=1 leaves out V8's optimising compilers. They take 10 to 25 MiB, and speed up nothing in a daemon that mostly waits.
exec node --optimize-for-size --max-opt=1 /app/dist/avr-bridge.js --data-dir /data --listen 0.0.0.0:8099
