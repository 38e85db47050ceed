"""Names that the parts of the integration share."""

from homeassistant.const import Platform

DOMAIN = "avr_bridge"

# The add-on and the integration are updated apart, so both keep to this version of their protocol.
PROTOCOL = 1

PLATFORMS = [Platform.MEDIA_PLAYER, Platform.NUMBER, Platform.SELECT, Platform.SENSOR, Platform.SWITCH]

ISSUE_PROTOCOL = "protocol"
