/** A device as UPnP shows it: a description over HTTP, and announcements by multicast. */
import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { CORE_ADDRESS, requireOwnLan } from "./namespace.ts";

const GROUP = "239.255.255.250";
const PORT = 1900;
const RENDERER = "urn:schemas-upnp-org:device:MediaRenderer:1";

export interface Description {
  udn?: string;
  manufacturer?: string;
  name?: string;
  modelName?: string;
  deviceType?: string;
}

/** It says goodbye when the test ends, so that Core forgets it. */
export async function startUpnpDevice(host: string, description: Description = {}) {
  requireOwnLan();
  const { udn = `uuid:${randomUUID()}`, manufacturer = "ARCAM", name = "Cinema", deviceType = RENDERER } = description;
  const xml = `<?xml version="1.0"?><root xmlns="urn:schemas-upnp-org:device-1-0"><device>
    <deviceType>${deviceType}</deviceType><friendlyName><![CDATA[${name}]]></friendlyName>
    <manufacturer>${manufacturer}</manufacturer><modelName>${description.modelName ?? "AVR30"}</modelName><UDN>${udn}</UDN>
  </device></root>`;
  const server = createServer((_, response) => response.writeHead(200, { "content-type": "text/xml" }).end(xml));
  await once(server.listen(8080, host), "listening");
  const socket = createSocket("udp4");
  await once(socket.bind(0, host), "listening");
  socket.setMulticastInterface(CORE_ADDRESS);

  async function notify(kind: "alive" | "byebye") {
    for (const type of ["upnp:rootdevice", udn, deviceType, "urn:schemas-upnp-org:service:AVTransport:1"]) {
      const lines = [
        "NOTIFY * HTTP/1.1",
        `HOST: ${GROUP}:${PORT}`,
        `NT: ${type}`,
        `NTS: ssdp:${kind}`,
        `USN: ${type === udn ? udn : `${udn}::${type}`}`,
        ...(kind === "alive" ? ["CACHE-CONTROL: max-age=1800", `LOCATION: http://${host}:8080/dd.xml`] : []),
      ];
      await new Promise((resolve) => socket.send(`${lines.join("\r\n")}\r\n\r\n`, PORT, GROUP, resolve));
    }
  }

  const unplug = () => server.close().closeAllConnections();
  onTestFinished(async () => {
    await notify("byebye");
    socket.close();
    unplug();
  });
  return { udn, announce: () => notify("alive"), unplug };
}
