blueprint:
  name: "AVR Bridge: a limit at night"
  description: >-
    Turns a zone down to a limit when the night begins, and whenever it is switched on, unmuted or turned up during the night.
    It waits until the remote's key is released. Make one automation for each zone.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    limit:
      name: Limit
      default: 45
      selector:
        number: { min: 0, max: 99 }
    begins:
      name: The night begins
      default: "22:00:00"
      selector:
        time:
    ends:
      name: The night ends
      default: "07:00:00"
      selector:
        time:
    power:
      name: The zone
      default: switch.avr_main_zone
      selector: &switch
        entity: { filter: { domain: switch } }
    volume:
      name: Its volume
      default: number.avr_main_zone_volume
      selector:
        entity: { filter: { domain: number } }
    mute:
      name: Its mute
      default: switch.avr_main_zone_mute
      selector: *switch
    seconds:
      name: Time after the last change
      description: Keep it above 2 s for a receiver that does not announce changes.
      default: 3
      selector:
        number: { min: 0.5, max: 60, step: 0.5, unit_of_measurement: s, mode: box }

# The remote ends any command for the volume, so each step of a held key starts the wait again.
mode: restart

# After a restart of the add-on the entities come from unavailable or unknown, which none of these takes.
triggers:
  - trigger: time
    at: !input begins
  - trigger: state
    entity_id: !input volume
    not_from: [unavailable, unknown]
    not_to: [unavailable, unknown]
  - trigger: state
    entity_id: !input power
    from: "off"
    to: "on"
  - trigger: state
    entity_id: !input mute
    from: "on"
    to: "off"

variables:
  limit: !input limit
  power: !input power
  volume: !input volume
  mute: !input mute

conditions:
  - condition: time
    after: !input begins
    before: !input ends
  - alias: The volume is above the limit or not known yet, and its entity has not just been made
    condition: template
    value_template: >-
      {{ states(volume) | int(100) > limit and not is_state(power, 'off') and trigger.from_state | default(true) is not none }}

actions:
  - delay:
      seconds: !input seconds
  - alias: Wait for a zone that is waking to tell its volume
    wait_template: "{{ has_value(volume) or is_state(power, 'off') }}"
    timeout: 60
  # On some receivers a new volume ends the mute, so a muted zone is turned down when it is unmuted.
  - alias: The zone plays, and above the limit
    condition: template
    value_template: "{{ is_state(power, 'on') and not is_state(mute, 'on') and states(volume) | int(0) > limit }}"
  - action: number.set_value
    target:
      entity_id: !input volume
    data:
      value: "{{ [limit | int, state_attr(volume, 'max') | int(99)] | min }}"
