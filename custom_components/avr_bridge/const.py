"""Names that the parts of the integration share."""

DOMAIN = "avr_bridge"

# The add-on and the integration are updated apart, so both keep to this version of their protocol.
PROTOCOL = 1

# What this half can do beyond 1.1.0. The halves tell each other, and one that says nothing is 1.1.0.
WE_CAN = ["stream", "remote", "invalid"]

# Every version of the add-on listens for this event.
EVENT_COMMAND = "avr_bridge_command"

PLATFORMS = ["binary_sensor", "media_player", "number", "remote", "select", "sensor", "switch"]

ISSUE_PROTOCOL = "protocol"
