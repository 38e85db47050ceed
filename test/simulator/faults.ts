/** The ways in which receivers are reported to misbehave, or might. All are off unless set, and can change at any time. */
export interface Faults {
  // What is answered

  /** Port 50001 answers the Zone 2 block and nothing else, not even AMX: no more than that is known to work there. */
  websocketOnly2F?: boolean;
  /** Both ports answer only the Zone 2 block. */
  only2F?: boolean;
  /** A model or firmware that lacks these commands and says so with 0x83. */
  unknownCommands?: number[];
  /** A model or firmware that lacks these commands and says nothing. */
  ignoredCommands?: number[];
  /** Values that no document lists: by command, the data that a read is answered with. */
  rawReplies?: Record<number, number[]>;
  /** A unit that does not say what it is, like one SDP-58. */
  noAmx?: boolean;
  /** The `01 5E` that is sometimes seen in front of the AMX reply. */
  amxPrefix?: boolean;
  /** A version reply without its selector byte. */
  shortVersionReply?: boolean;
  /** A PA's temperature without the byte that names the sensor, as from a PA720 with firmware 1.8. */
  shortTemperatureReply?: boolean;
  /** The Virtual Height key is reported as DTS Virtual:X, with which it shares a code. */
  virtualHeightReportsAsVirtualX?: boolean;

  // What is pushed

  /** Changes made on the remote, or by another client, are not announced. */
  noPushes?: boolean;
  /** Nothing is announced on this port, while the other one announces. Nobody knows that the ports are alike. */
  noPushesOn?: "websocket" | "tcp";
  /** Only these commands are not announced, as an SDR-35's owner reports of stream format and decode mode. */
  unpushedCommands?: number[];
  /** The Zone 2 block is announced too when it changes. Nobody knows whether it is. */
  pushesZone2Block?: boolean;
  /** A reply goes to every client, as measured on an AV41. */
  repliesToAllClients?: boolean;
  /** Announcements go only to the client that sent the last request, as reported of an SDR-35. */
  feedbackToLastAskerOnly?: boolean;
  /** At each new track six 0x64 frames come unasked: title, artist, album, app, rate, codec. An SA30 seems to do so. */
  burstsNowPlaying?: boolean;

  // Keys and writes

  /** Keys work but are never echoed, as on an SDR-35. */
  noEcho?: boolean;
  /** Keys work but no status frame follows. */
  noStatusAfterKey?: boolean;
  /** A key takes effect, and is reported, this long after its echo: about 600 ms on an SDR-35. */
  keyStatusDelayMs?: number;
  /** A status frame with the old value comes between a key and its real status. */
  staleStatusAfterKey?: boolean;
  /** Keys are echoed and do nothing, as they might with the remote code set to 19. */
  ignoreKeys?: boolean;
  /** Writes of every kind are acknowledged and do not stick. */
  lyingAcks?: boolean;
  /** A write of the Zone 2 block works but is not acknowledged. */
  no2FAck?: boolean;
  /** A write of the Zone 2 block changes only the power, the one byte that anybody reports having changed. */
  blockWritesPowerOnly?: boolean;

  /** These keys, such as "10 48", are turned down by a receiver that is wide awake, in the way of `turnsDownBy`. */
  keysNotTaken?: string[];
  /** The main zone's own maximum volume. Zone 2's is part of the state. */
  mainMaxVolume?: number;
  /** A volume above a zone's maximum is turned down in the way of `turnsDownBy`, instead of being lowered to it. */
  turnsDownLoudVolume?: boolean;
  /** How a write is turned down: 0x85 (the default), 0x84, no answer, or its usual answer with nothing changed. */
  turnsDownBy?: "busy" | "unknownParameter" | "silence" | "ignoring";
  /** A volume write ends the zone's mute. */
  volumeClearsMute?: boolean;

  // Power

  /** A zone comes on this long after it was told to: about 2.5 s on an SDR-35. */
  powerOnDelayMs?: number;
  /** After a zone comes on, only power reads are answered for this long and the rest gets 0x85: 20 s on an XR-8S. */
  wakeMs?: number;
  /** While waking, silence in place of 0x85. */
  wakeSilent?: boolean;
  /** While waking, reads are answered, and only writes are turned down, in the way of `turnsDownBy`. */
  wakeAnswersReads?: boolean;
  /** This long after a zone comes on, it takes on this volume and announces it. */
  switchOnVolume?: { volume: number; afterMs: number };
  /** Switching the main zone off takes Zone 2 along, and only the main zone is announced. */
  mainOffTakesZone2?: boolean;
  /** The power-on key is refused when the zone is on already, as in the 860 family. */
  powerOnWhenOnErrors?: boolean;
  /** Reads of a zone that is off get 0x85 (the default, as on an XR-8S), silence (an AV40), or an answer. */
  standby?: "busy" | "silent" | "answers";
  /** Nothing is answered while both zones are off, as with Standby Mode set to Auto. */
  deafInStandby?: boolean;
  /** While both zones are off, port 50000 is silent and port 50001 answers only the Zone 2 block. */
  only2FInStandby?: boolean;
  /** While the main zone is off, these commands get 0x83, or no answer if `standby` is "silent". */
  withheldInStandby?: (number | "AMX")[];
  /** Zone 2 stays off unless the main zone is on. Nobody knows whether it does. */
  zone2NeedsMain?: boolean;
  /** Switching Zone 2 on wakes the main zone too. Nobody knows whether it does. */
  zone2WakesMain?: boolean;

  // Refusals and losses

  /** Every frame gets 0x85. */
  busy?: boolean;
  /** The setup menu is on screen: 0x14 says so, and the Zone 2 block gets 0x85. */
  setupMenuOpen?: boolean;
  /** A pulled cable: sockets stay open and nothing comes back, not even a WebSocket pong. */
  silent?: boolean;
  /** WebSocket pings go unanswered while requests work. */
  noPong?: boolean;
  /** This many requests are lost before they act, as now and then on an XR-8S. Counts down. */
  ignoreNext?: number;
  /** This many requests act but their answers are lost. Counts down. */
  loseNextReplies?: number;
  /** The next request acts on time but its answer takes this much longer. Clears itself. */
  lateNextReplyMs?: number;
  /** A request that arrives with another, or before the last is answered, is lost, as measured on an AV41. */
  loseOverlapping?: boolean;
  /** A request that arrives sooner than this after the last one, lost or not, is lost: 225 ms on an AVR850. */
  losesWithinMs?: number;

  // The shape of messages

  /** Every frame is sent twice. */
  doubleReplies?: boolean;
  /** Every message is cut in two, as TCP segments may be. */
  splitReplies?: boolean;
  /** Frames that belong together, such as an echo and its status, share one message. */
  batchReplies?: boolean;
  /** Two zero bytes follow every frame, as from an SA30. */
  strayBytes?: boolean;
  /** A WebSocket text message comes ahead of the frames. */
  textMessages?: boolean;

  // Connections

  /** Clients beyond this many, over both ports, connect and are ignored: about 2 on an SDR-35. */
  maxClients?: number;
  /** Clients beyond `maxClients`, or beyond an AV41's 10, are closed instead. */
  closeExtraClients?: boolean;
  /** A socket is closed this long after it connected or last sent a request. */
  idleCloseMs?: number;
  /** A socket is closed this long after its first request. */
  closesAfterFirstRequestMs?: number;
  /** A new connection, on either port, closes the earlier ones, as on an AVR850. */
  newClientEndsOld?: boolean;
  /** New connections to the WebSocket port are reset. */
  refuseWebsocket?: boolean;
  /** New connections to the TCP port are reset, as they might be with IP control off. */
  refuseTcp?: boolean;
  /** An 860 or 450 that has the WebSocket port after all. Read when the simulator starts. */
  websocketOnOlderModels?: boolean;
}
