// What is known of one device: its status, and the last seconds of everything that it sent.

export const TRACE_SECONDS = 8;
export const EVENT_SECONDS = 30;
const SILENCE_MS = 2500; // A status is due every second.
const LEVELS_LAST_MS = 400; // as for every other subscriber
const RECONNECT_SECONDS = 1;
const TONES = 8;
const QUIET_ROWS = 50;
const QUIET_RISE = 1.002; // so that one freak lull is forgotten

// Each channel's standard deviation.
export function spreads(rows) {
  return (rows[0] ?? []).map((_, channel) => {
    const mean = rows.reduce((sum, row) => sum + row[channel], 0) / rows.length;
    return Math.sqrt(rows.reduce((sum, row) => sum + (row[channel] - mean) ** 2, 0) / rows.length);
  });
}

function dropBefore(list, t) {
  const kept = list.findIndex((entry) => entry.t >= t);
  list.splice(0, kept < 0 ? list.length : kept);
}

export class Device {
  status = null;
  heard = 0;
  #stateHeard = 0;
  #recent = [];

  constructor(name) {
    this.name = name;
    this.#clear();
  }

  #clear() {
    Object.assign(this, { t: 0, state: null, on: null, emg: [], imu: [], gate: [], events: [], lastStart: null, quiet: null });
  }

  take(message) {
    this.heard = performance.now();
    const { type, t } = message;
    if (type === "status") {
      if (this.status && this.status.run !== message.run) this.#clear();
      this.status = message;
    } else if (type === "state") {
      this.state = message;
      this.#stateHeard = this.heard;
      if (message.gate) this.gate.push({ t, ...message.gate });
    } else if (type === "emg") {
      this.emg.push(message);
      this.#noteQuiet(message.samples);
    } else if (type === "imu") {
      message.times.forEach((time, i) => this.imu.push({ t: time, row: message.samples[i], angles: message.angles?.[i] }));
    } else if (type === "lock") {
      if (this.status) this.status.locked = message.locked;
    } else if (type === "start") {
      this.lastStart = this.#goesOn(message) ? this.events.pop().start : message;
      this.on = { start: this.lastStart, end: null, t: Infinity };
      this.events.push(this.on);
    } else if (type === "end") {
      this.letGo(message);
    }
    if (type !== "imu") this.t = Math.max(this.t, t);
    for (const list of [this.emg, this.imu, this.gate]) dropBefore(list, this.t - TRACE_SECONDS);
    dropBefore(this.events, this.t - EVENT_SECONDS);
  }

  // Changing page opens a new socket, which tells again of the gesture that is still on.
  #goesOn({ seq, gesture, t }) {
    const last = this.events.at(-1);
    return seq < 0 && last?.end?.reason === "page_changed" && last.start.gesture === gesture && t - last.t < RECONNECT_SECONDS;
  }

  // Sources differ in their unit, so the plots scale by how much the signal swings at rest.
  #noteQuiet(rows) {
    this.#recent.push(...rows);
    if (this.#recent.length < QUIET_ROWS) return;
    const each = spreads(this.#recent.splice(0));
    const level = each.reduce((sum, spread) => sum + spread, 0) / each.length;
    if (level > 0) this.quiet = Math.min(level, (this.quiet ?? level) * QUIET_RISE);
  }

  letGo(end) {
    if (this.on) Object.assign(this.on, { end, t: end.t });
    this.on = null;
  }

  get levels() {
    return (performance.now() - this.#stateHeard < LEVELS_LAST_MS && this.state?.levels) || {};
  }

  get silent() {
    return performance.now() - this.heard > SILENCE_MS;
  }

  // The name of the CSS variable that holds a gesture's colour.
  tone(gesture) {
    const index = this.status?.gestures.indexOf(gesture) ?? -1;
    return index < 0 ? "--muted" : `--tone-${index % TONES}`;
  }
}

// Why nothing can fire, in words for the wearer; null while all is well.
export function trouble(device, connected) {
  const lost = (chip, title, detail) => ({ chip, title, detail, mood: "bad", stale: true });
  if (!connected) {
    return lost("No daemon", "The daemon is gone", "Start it again with --web, and this page will find it.");
  }
  if (!device?.status) return { ...lost("Waiting", "Waiting for the daemon", ""), mood: "warn" };
  const { link, detail, usable, paused } = device.status;
  const sentence = detail && `${detail[0].toUpperCase()}${detail.slice(1).replace(/\.?$/, ".")}`;
  if (link === "closed") return lost("Stopped", "The device has stopped", sentence);
  if (device.silent) return lost("No answer", "The daemon does not answer", "No gesture is on. What you see is old.");
  if (link === "lost") return lost("Link lost", "The link to the band is lost", `No gesture is on. ${sentence}`);
  if (link !== "streaming") return { ...lost("No band", "Looking for the band", sentence), mood: "warn" };
  if (!usable) {
    return { chip: "Not worn", title: "No usable signal", detail: "Is the band on your arm?", mood: "warn" };
  }
  if (paused) return { chip: "Paused", title: "Paused", detail: "No gesture fires until you resume.", mood: "warn" };
  return null;
}
