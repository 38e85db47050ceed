configuration:
  host:
    name: Receiver address
    description: >-
      Without this option, the receiver is found on the network, and followed when its address changes. Or enter its
      name or IP address, such as 192.168.1.20, with a port only if it is not the usual one. It is then not searched
      for, so give it a fixed address in your router. Either way, set General Setup > Control to IP on the receiver.
  transport:
    name: Connection type
    description: >-
      "auto" tries the WebSocket on port 50001 and, if that does not answer everything, TCP on port 50000, and keeps
      the better one. Choose "websocket" or "tcp" to use only that one.
  family:
    name: Receiver family
    description: >-
      Leave this at "auto" unless the receiver does not report its model. "hda" is the AVR10, AVR20, AVR30, AV40 and
      their relatives; "860" is the AV860, AVR850, AVR550, AVR390 and SR250; "450" is the AVR380, AVR450 and AVR750.
      It is ignored for a known model, and for any amplifier or streamer.
  entities:
    name: Entities to create
    description: >-
      "zone2" creates the entities of Zone 2, "both_zones" adds those of the main zone, and "all" adds the sound
      settings, Zone 2's volume limits and sensors. "none" removes everything that AVR Bridge has created: start it
      once that way before you uninstall it.
  sources:
    name: Sources
    description: >-
      The inputs to offer, in your order and under your own names. Without entries, all are offered.
    fields:
      input:
        name: Input
        description: >-
          The input as the receiver calls it. FOLLOW makes Zone 2 play what the main zone plays. PHONO, ARC and DIG1
          to DIG4 are inputs of amplifiers and streamers.
      name:
        name: Name
        description: >-
          What to call it in Home Assistant, in up to 60 characters. Each source needs a name of its own, and it
          cannot be "unknown" or "unavailable". Without one, the input keeps its usual name.
  max_volume:
    name: Maximum volume
    description: >-
      AVR Bridge refuses to set a zone louder than this, on the receiver's own scale of 0 to 99. The receiver's remote
      and knob are not limited.
  poll_interval:
    name: Poll interval
    description: >-
      How often to ask the receiver for its state, in seconds; above 8 it acts as 8. Any polling may keep a receiver
      from going into auto-standby. 0 sends nothing while idle, but a change on the remote then shows only if the
      receiver reports it by itself.
  mcp_token:
    name: MCP token
    description: >-
      The secret with which AI assistants such as Claude connect. Without this option, AVR Bridge makes one and shows
      it on its page. Your own needs at least 16 characters, all ASCII. Assist does not need it.
  mcp_home_assistant:
    name: Access to Home Assistant over MCP
    description: >-
      What an assistant that has the MCP token may do besides using the receiver. "off" allows nothing more. "read"
      shows it every entity, its history and the cameras, whether exposed or not. "control" also lets it run any
      action, locks and alarms included: that is an administrator's power.
  log_level:
    name: Log level
    description: >-
      How much the Log tab shows. "trace" shows every message sent to and received from the receiver.
network:
  8099/tcp: >-
    MCP for AI assistants on your network. Enter a port, such as 8099, only if you use one. Assist and the AVR Bridge
    page do not need it.
