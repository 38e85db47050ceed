blueprint:
  name: "AVR Bridge: quieter for the doorbell"
  description: >-
    Lowers each zone that is on and not muted when the doorbell rings, and puts its volume back after the last ring.
    A zone that somebody has turned up, down or off, or has muted, is left as they set it.
    A volume above the add-on's `max_volume` comes back as `max_volume`.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    doorbell:
      name: Doorbell
      selector:
        entity:
          filter:
            domain: [binary_sensor, event, input_button]
    zones:
      name: Zones
      description: Leave out a zone whose volume is fixed, or each ring reports a failure for it.
      default: [main, zone2]
      selector:
        select:
          multiple: true
          options:
            - { value: main, label: Main zone }
            - { value: zone2, label: Zone 2 }
    level:
      name: Quiet volume
      default: 15
      selector:
        number: { min: 0, max: 99 }
    seconds:
      name: Time after the last ring
      default: 30
      selector:
        number: { min: 1, max: 600, unit_of_measurement: s, mode: box }
    entities:
      name: Entities
      description: Change these only if you have changed their ids.
      collapsed: true
      input:
        main_power:
          name: Main zone
          default: switch.avr_main_zone
          selector: &switch
            entity: { filter: { domain: switch } }
        main_volume:
          name: Main zone volume
          default: number.avr_main_zone_volume
          selector: &number
            entity: { filter: { domain: number } }
        main_mute:
          name: Main zone mute
          default: switch.avr_main_zone_mute
          selector: *switch
        zone2_power:
          name: Zone 2
          default: switch.avr_zone_2
          selector: *switch
        zone2_volume:
          name: Zone 2 volume
          default: number.avr_zone_2_volume
          selector: *number
        zone2_mute:
          name: Zone 2 mute
          default: switch.avr_zone_2_mute
          selector: *switch

# A ring starts one run for each zone, so a zone that fails cannot strand the other.
mode: parallel
max: 50
max_exceeded: silent

triggers:
  - id: main
    <<: &ring
      trigger: state
      entity_id: !input doorbell
      not_from: unavailable
      not_to: [unavailable, unknown, "off"]
  - id: zone2
    <<: *ring

variables:
  zones: !input zones
  level: !input level
  entities:
    main: { power: !input main_power, volume: !input main_volume, mute: !input main_mute }
    zone2: { power: !input zone2_power, volume: !input zone2_volume, mute: !input zone2_mute }
  # "Run actions" has no trigger, and tries the first zone.
  zone: "{{ trigger.id | default(zones | first) }}"
  power: "{{ entities[zone].power }}"
  volume: "{{ entities[zone].volume }}"
  mute: "{{ entities[zone].mute }}"
  loudest: "{{ state_attr(volume, 'max') | int(99) }}"
  before: "{{ states(volume) | int(0) }}"
  quiet: "{{ [level | int, loudest] | min }}"

conditions:
  - alias: The doorbell has rung, and has not just been loaded
    condition: template
    value_template: "{{ trigger.from_state is not none and trigger.to_state is not none }}"
  - "{{ zone in zones }}"

actions:
  # After a second ring the zone is quiet already, so the first ring's run keeps the volume to go back to.
  - alias: The zone plays, and louder than the quiet volume
    condition: template
    value_template: "{{ is_state(power, 'on') and not is_state(mute, 'on') and before > quiet }}"
  - action: number.set_value
    target: { entity_id: "{{ volume }}" }
    data: { value: "{{ quiet }}" }
  - alias: Wait for the receiver, since a helper returns before its value is confirmed
    wait_template: "{{ states(volume) | int(before) != before }}"
    timeout: 35
  - condition: "{{ states(volume) | int(-1) == quiet }}"
  - alias: Wait until the ringing is over, or somebody changes the volume
    repeat:
      sequence:
        - wait_for_trigger:
            - id: ring
              <<: *ring
            - id: changed
              trigger: template
              value_template: "{{ states(volume) | int(quiet) != quiet or is_state(power, 'off') }}"
          timeout:
            seconds: !input seconds
      until: "{{ not wait.completed or wait.trigger.id == 'changed' }}"
  - condition: "{{ not wait.completed }}"
  - alias: Sit out a restart of the add-on
    wait_template: "{{ has_value(volume) or is_state(power, 'off') }}"
    timeout: 120
  # On some receivers a new volume ends the mute.
  - alias: The zone is as we left it
    condition: template
    value_template: "{{ is_state(power, 'on') and not is_state(mute, 'on') and states(volume) | int(-1) == quiet }}"
  - action: number.set_value
    target: { entity_id: "{{ volume }}" }
    data: { value: "{{ [before, loudest] | min }}" }
