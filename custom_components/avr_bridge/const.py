"""Names that the parts of the integration share."""

DOMAIN = "avr_bridge"

# The add-on and the integration are updated apart, so both keep to this version of their protocol.
PROTOCOL = 1

PLATFORMS = ["binary_sensor", "media_player", "number", "select", "sensor", "switch"]

ISSUE_PROTOCOL = "protocol"
