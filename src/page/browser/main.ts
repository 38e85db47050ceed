import { AssistantCard } from "./assistant.ts";
import { Chooser } from "./chooser.ts";
import { ControlRow } from "./control.ts";
import { DiagnosticsButton } from "./diagnostics.ts";
import { FramesCard } from "./frames.ts";
import { live } from "./live.ts";
import { Page } from "./page.ts";
import { followHomeAssistant } from "./theme.ts";
import { WatchdogNotice } from "./watchdog.ts";

followHomeAssistant();
customElements.define("avr-assistant", AssistantCard);
customElements.define("avr-chooser", Chooser);
customElements.define("avr-control", ControlRow);
customElements.define("avr-diagnostics", DiagnosticsButton);
customElements.define("avr-frames", FramesCard);
customElements.define("avr-page", Page);
customElements.define("avr-watchdog", WatchdogNotice);
live.start();
