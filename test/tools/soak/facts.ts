// What each entity should show for a state of the simulator. Nothing here comes from the daemon's own tables.
import type { SimulatorState } from "../../simulator/state.ts";

export const ZONES = { main: "avr_main_zone", zone2: "avr_zone_2" } as const;
export type Zone = keyof typeof ZONES;

export const LEVELS = { bass: "bass", treble: "treble", balance: "balance", subwooferTrim: "subwoofer_trim" };
export const CHOICES = {
  roomEq: { entity: "select.avr_room_eq", options: ["Off", "Sofa", "Whole room"] },
  dolbyAudio: { entity: "select.avr_dolby_audio", options: ["Off", "Movie", "Music", "Night"] },
  compression: { entity: "select.avr_compression", options: ["Off", "Medium", "High"] },
};

/** By entity id, or by entity id and attribute with a space between them. */
export type Facts = Record<string, string | number>;

export const onOff = (value: boolean) => (value ? "on" : "off");

export function factsOf(state: SimulatorState): Facts {
  const { zone2, sound } = state;
  const facts: Facts = {
    "switch.avr_connection": "on",
    "number.avr_zone_2_maximum_volume": zone2.maxVolume,
    "number.avr_zone_2_switch_on_volume": zone2.maxOnVolume,
    "switch.avr_zone_2_fixed_volume": onOff(zone2.fixedVolume),
    "switch.avr_direct_mode": onOff(sound.direct),
    "number.avr_lip_sync": sound.lipSync,
  };
  for (const [field, name] of Object.entries(LEVELS)) facts[`number.avr_${name}`] = sound[field];
  for (const [field, { entity, options }] of Object.entries(CHOICES)) facts[entity] = options[sound[field]];
  for (const [zone, name] of Object.entries(ZONES)) {
    const { power, volume, mute, source } = state[zone as Zone];
    Object.assign(facts, {
      [`switch.${name}`]: onOff(power),
      [`number.${name}_volume`]: volume,
      [`switch.${name}_mute`]: onOff(mute),
      [`select.${name}_source`]: source,
      [`media_player.${name}`]: onOff(power),
      [`media_player.${name} volume_level`]: Number((volume / 99).toFixed(4)),
      [`media_player.${name} is_volume_muted`]: String(mute),
      [`media_player.${name} source`]: source,
    });
  }
  return facts;
}

/** The signal, the programmes and a few settings stay as the simulator starts with them, so these may show nothing else. */
export const FIXED: Record<string, (string | number)[]> = {
  "sensor.avr_video_resolution": ["3840x2160p"],
  "sensor.avr_video_frame_rate": [24],
  "sensor.avr_video_hdr": ["HDR10"],
  "sensor.avr_video_aspect_ratio": ["16:9"],
  "sensor.avr_audio_format": ["Dolby Atmos"],
  "sensor.avr_audio_channels": ["7.1"],
  "sensor.avr_audio_sample_rate": [48],
  "sensor.avr_now_playing": ["Clair de lune", "The evening concert"],
  "sensor.avr_artist": ["Claude Debussy"],
  "sensor.avr_album": ["Suite bergamasque"],
  "sensor.avr_station": ["98.50 MHz"],
  "sensor.avr_playback": ["Playing"],
  "sensor.avr_stream_codec": ["FLAC"],
  "sensor.avr_bluetooth_title": ["Gymnopédie"],
  "sensor.avr_bluetooth_playback": ["Playing"],
  "number.avr_stereo_subwoofer_trim": [0],
  "number.avr_tuner_preset": [1],
  "select.avr_sound_mode": ["Multichannel"],
  "select.avr_imax_enhanced": ["Auto"],
  "select.avr_display_brightness": ["Bright"],
  "select.avr_hdmi_output": ["Both"],
  "binary_sensor.avr_headphones": ["off"],
};

/** The same, of the entities that have no helper. */
export const FIXED_OF_NATIVES: typeof FIXED = { "media_player.avr_stream": ["playing", "off"] };
