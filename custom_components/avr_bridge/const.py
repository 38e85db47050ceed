"""Names that the parts of the integration share."""

DOMAIN = "avr_bridge"

# The add-on and the integration are updated separately, so both keep to this version of their protocol.
PROTOCOL = 1

# The features that the integration has gained since 1.1.0. It exchanges such lists with the add-on, and a side that
# sends none is version 1.1.0.
WE_CAN = ["stream", "remote", "invalid"]

# Every version of the add-on listens for this event, so the config flow takes a listener as a sign that one is running.
EVENT_COMMAND = "avr_bridge_command"

PLATFORMS = ["binary_sensor", "media_player", "number", "remote", "select", "sensor", "switch"]

ISSUE_PROTOCOL = "protocol"
