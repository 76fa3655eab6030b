// Prints gestures: npm install, then node subscriber.mjs [ENDPOINT]
import { Subscriber } from "zeromq";

const socket = new Subscriber();
socket.connect(process.argv[2] ?? "tcp://127.0.0.1:5870");
socket.subscribe("gesture.");

for await (const [, body] of socket) {
  const event = JSON.parse(body);
  if (event.type === "start") console.log(`start ${event.gesture} (confidence ${event.confidence.toFixed(2)})`);
  if (event.type === "end") console.log(`end ${event.gesture} (${event.reason})`);
}
