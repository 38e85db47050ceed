name: AVR Bridge
version: "1.2.0"
slug: avr_bridge
description: Arcam, AudioControl and JBL Synthesis receivers, with every change confirmed by the receiver
arch:
  - aarch64
  - amd64
homeassistant: "2026.6.0"
# The base image's s6 must be process 1.
init: false
homeassistant_api: true
ingress: true
panel_icon: mdi:audio-video
# Every user may work the receiver. The daemon itself keeps the token and the choice of receiver to administrators.
panel_admin: false
discovery:
  - mcp
# Not published until the user gives it a number. Home Assistant itself reaches it anyway.
ports:
  8099/tcp: null
options:
  transport: auto
  family: auto
  entities: both_zones
  sources: []
  max_volume: 80
  poll_interval: 2
  # Quoted, since a bare off is false.
  mcp_home_assistant: "off"
  log_level: info
schema:
  host: str?
  transport: list(auto|websocket|tcp)
  family: list(auto|hda|860|450)
  entities: list(zone2|both_zones|all|none)
  sources:
    - input: list(CD|BD|AV|SAT|PVR|VCR|UHD|STB|GAME|FM|DAB|NET|BT|AUX|DISPLAY|USB|FOLLOW|PHONO|ARC|DIG1|DIG2|DIG3|DIG4)
      # Not str, which refuses a name that has only digits.
      name: match(^.{0,60}$)?
  max_volume: int(0,99)
  poll_interval: float(0,3600)
  mcp_token: password?
  mcp_home_assistant: list(off|read|control)
  log_level: list(trace|debug|info|warn|error)
