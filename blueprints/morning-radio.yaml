blueprint:
  name: "AVR Bridge: morning radio"
  description: >-
    Switches a zone on and plays a tuner preset. The station is chosen and the zone unmuted only once the receiver has
    confirmed the volume. The zones share one tuner, so the other zone changes station too if it plays the radio.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    at:
      name: Time
      default: "07:00:00"
      selector:
        time:
    days:
      name: Days
      default: [mon, tue, wed, thu, fri]
      selector:
        select:
          multiple: true
          options:
            - { value: mon, label: Monday }
            - { value: tue, label: Tuesday }
            - { value: wed, label: Wednesday }
            - { value: thu, label: Thursday }
            - { value: fri, label: Friday }
            - { value: sat, label: Saturday }
            - { value: sun, label: Sunday }
    zone:
      name: Zone
      default: zone2
      selector:
        select:
          options:
            - { value: main, label: Main zone }
            - { value: zone2, label: Zone 2 }
    preset:
      name: Preset
      default: 1
      selector:
        number: { min: 1, max: 50, mode: box }
    band:
      name: The preset's band
      default: FM
      selector:
        select:
          options: [FM, DAB]
    level:
      name: Volume
      default: 30
      selector:
        number: { min: 0, max: 99 }
    if_unavailable:
      name: If the receiver is off the network
      description: For example, switch it on with an IR blaster. The radio plays if the receiver then appears.
      default: []
      selector:
        action:
    if_failed:
      name: If the radio does not play
      description: For example, send a message or sound another alarm. The variable `problem` has the cause.
      default:
        - action: persistent_notification.create
          data:
            title: The morning radio did not play
            message: "{{ problem }}"
      selector:
        action:
    waits:
      name: Waits
      collapsed: true
      input:
        network_seconds:
          name: For a receiver that is off the network
          default: 60
          selector: &seconds
            number: { min: 1, max: 600, unit_of_measurement: s, mode: box }
        switch_on_seconds:
          name: For a switch-on volume
          description: A zone may take on a volume of its own just after it comes on. That is turned down again.
          default: 5
          selector: *seconds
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
        zone2_power:
          name: Zone 2
          default: switch.avr_zone_2
          selector: *switch
        zone2_volume:
          name: Zone 2 volume
          default: number.avr_zone_2_volume
          selector: *number

mode: single

triggers:
  - trigger: time
    at: !input at

conditions:
  - condition: time
    weekday: !input days

variables:
  zone: !input zone
  preset: !input preset
  band: !input band
  level: !input level
  entities:
    main: { power: !input main_power, volume: !input main_volume }
    zone2: { power: !input zone2_power, volume: !input zone2_volume }
  power: "{{ entities[zone].power }}"
  volume: "{{ entities[zone].volume }}"
  was_on: "{{ is_state(power, 'on') }}"
  problem: ""

actions:
  # Home Assistant skips an unavailable entity and reports success, so this has to be asked first.
  - if: "{{ not has_value(power) }}"
    then:
      - sequence: !input if_unavailable
      - wait_template: "{{ has_value(power) }}"
        timeout:
          seconds: !input network_seconds
      - if: "{{ not wait.completed }}"
        then:
          - variables:
              problem: "{{ power }} is not available. Check that the receiver is on the network and that AVR Bridge runs."

  - variables:
      wanted: "{{ [level | int, state_attr(volume, 'max') | int(99)] | min }}"
      # Zone 2 may take a volume while it is off, but none below 20.
      in_standby: "{{ [wanted, 20] | max }}"

  # A helper's action would return before its value is confirmed, and only some homes have an entity for the preset.
  # So each step is sent as the event that the entities themselves send, which AVR Bridge answers with the outcome.
  - repeat:
      for_each:
        - control: "{{ zone }}.volume"
          value: "{{ in_standby }}"
          skip: "{{ zone != 'zone2' or not is_state(power, 'off') or states(volume) | int(0) <= in_standby }}"
          may_fail: true
        - { control: "{{ zone }}.power", value: true }
        - { control: "{{ zone }}.volume", value: "{{ wanted }}" }
        - { control: "{{ zone }}.volume", value: "{{ wanted }}", skip: "{{ was_on }}", after_switch_on_volume: true }
        - { control: "{{ zone }}.source", value: "{{ band }}" }
        - { control: tuner.preset, value: "{{ preset | int }}" }
        - { control: "{{ zone }}.mute", value: false }
      sequence:
        - condition: "{{ problem == '' and not repeat.item.get('skip') }}"
        - if: "{{ 'after_switch_on_volume' in repeat.item }}"
          then:
            - wait_template: "{{ states(volume) | int(0) > wanted }}"
              timeout:
                seconds: !input switch_on_seconds
        - variables:
            request: "{{ context.id }} step {{ repeat.index }}"
        - event: avr_bridge_command
          event_data:
            control: "{{ repeat.item.control }}"
            value: "{{ repeat.item.value }}"
            request: "{{ request }}"
        - wait_for_trigger:
            - trigger: event
              event_type: avr_bridge_result
              event_data: { request: "{{ request }}" }
          timeout: 35
        - condition: "{{ 'may_fail' not in repeat.item }}"
        - variables:
            problem: "{{ wait.trigger.event.data.problem if wait.completed else 'AVR Bridge did not answer.' }}"
        # The two causes say that somebody has set another volume, and they have the last word.
        - alias: Switch a zone off again that may be too loud and cannot be turned down
          if: >-
            {{ problem != '' and not was_on and repeat.item.control == zone ~ '.volume' and states(volume) | int(100) > wanted
               and 'on the receiver meanwhile' not in problem and 'a newer command' not in problem }}
          then:
            - action: switch.turn_off
              target: { entity_id: "{{ power }}" }
              continue_on_error: true

  - if: "{{ problem != '' }}"
    then: !input if_failed
