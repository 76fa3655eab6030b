// What each plot paints.

import { EVENT_SECONDS, TRACE_SECONDS } from "../device.js";

const AXIS_HEIGHT = 20;
const AXES = ["--tone-1", "--tone-3", "--tone-2"];
const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));
const roundUp = (value, least) => least * 2 ** Math.max(0, Math.ceil(Math.log2(value / least)));

// Each channel's mean and largest swing in the samples at hand. Some bands rest on an offset.
const surveyed = new WeakMap();
function survey({ emg }) {
  if (!emg.length) return { means: [], swing: 0 };
  if (surveyed.has(emg.at(-1))) return surveyed.get(emg.at(-1));
  const means = emg.at(-1).samples[0].map(() => 0);
  let [count, swing] = [0, 0];
  for (const { samples } of emg) for (const row of samples) {
    count++;
    for (let c = 0; c < means.length; c++) means[c] += (row[c] - means[c]) / count || 0;
  }
  for (const { samples } of emg) for (const row of samples) {
    for (let c = 0; c < means.length; c++) swing = Math.max(swing, Math.abs(row[c] - means[c]) || 0);
  }
  surveyed.set(emg.at(-1), { means, swing });
  return { means, swing };
}

// It has a floor, so that rest looks like rest; and it lets a rare peak touch the edge.
export const emgRange = (device) => 2 ** Math.ceil(Math.log2(Math.max(survey(device).swing * 0.8, 24 * (device.quiet ?? 1e-9))));

function shadeGestures(plot, device, height) {
  for (const { start, t } of device.events) {
    const [from, to] = [plot.x(start.t), plot.x(t)];
    if (to > from) plot.box(from, 0, to - from, height, device.tone(start.gesture), 0.13, 4);
  }
}

export function drawEmg(plot, device) {
  const height = plot.height - AXIS_HEIGHT;
  plot.span(device.t, TRACE_SECONDS, 22, plot.width);
  plot.timeAxis(2);
  shadeGestures(plot, device, height);
  const { means } = survey(device);
  const [lane, range] = [height / means.length, emgRange(device)];
  means.forEach((mean, channel) => {
    const middle = lane * (channel + 0.5);
    const sound = (device.status.channels[channel] ?? "ok") === "ok";
    if (channel % Math.ceil(12 / lane) === 0) plot.label(channel + 1, 0, middle, "left", sound ? "--muted" : "--warn");
    plot.stroke(sound ? "--trace" : "--warn", 1 / devicePixelRatio, (pen) => {
      let end = -Infinity;
      for (const { t, rate, samples } of device.emg) {
        const first = t - (samples.length - 1) / rate;
        samples.forEach((row, i) => {
          const y = middle - (clamp(row[channel] - mean, range) / range) * lane * 0.62;
          pen[i || first - end < 1.5 / rate ? "lineTo" : "moveTo"](plot.x(first + i / rate), y);
        });
        end = t;
      }
    });
  });
}

export function drawGate(plot, device) {
  const { gate } = device;
  plot.span(device.t, TRACE_SECONDS, 0, plot.width - 46);
  if (!gate.length) return plot.label("Nothing is being recognised.", plot.width / 2, plot.height / 2, "center");
  const { start, end } = gate.at(-1);
  const top = Math.max(start * 2.5, ...gate.map(({ energy }) => energy)) * 1.05;
  const bottom = Math.min(end, 0) - top * 0.14;
  const y = (energy) => 1 + (plot.height - 2) * (1 - (Math.max(energy, bottom) - bottom) / (top - bottom));
  let opened = null;
  gate.forEach(({ t, open }, i) => {
    if (open) opened ??= t;
    if (opened !== null && (!open || i === gate.length - 1)) {
      plot.box(plot.x(opened), 0, plot.x(t) - plot.x(opened), plot.height, "--accent", 0.11, 4);
      opened = null;
    }
  });
  plot.rule(y(start), "--muted");
  plot.rule(y(end), "--muted", [3, 4]);
  const [middle, apart] = [(y(start) + y(end)) / 2, Math.max(7, (y(end) - y(start)) / 2)];
  plot.label("opens", plot.width, middle - apart, "right");
  plot.label("shuts", plot.width, middle + apart, "right");
  plot.curve(gate, ({ energy }) => y(energy), "--accent", 1.75);
}

// Roll, pitch and yaw in degrees, for a band that gives its orientation alone.
function angles([w, x, y, z]) {
  return [
    Math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
    Math.asin(clamp(2 * (w * y - z * x), 1)),
    Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
  ].map((angle) => (angle * 180) / Math.PI);
}

const MOTION = [
  { name: "accel.", unit: " g", least: 2, pick: (row) => row.slice(0, 3) },
  { name: "gyro", unit: "°/s", least: 50, pick: (row) => row.slice(3, 6) },
];
const ORIENTATION = [{ name: "angle", unit: "°", least: 180, pick: (row) => angles(row.slice(6)) }];

export function drawImu(plot, device) {
  if (device.status.imu === "none") {
    return plot.label("This source has no motion sensor.", plot.width / 2, plot.height / 2, "center");
  }
  plot.span(device.t, TRACE_SECONDS, 0, plot.width - 56);
  const lanes = device.status.imu === "quaternion" ? ORIENTATION : MOTION;
  const height = plot.height / lanes.length;
  lanes.forEach(({ name, unit, least, pick }, lane) => {
    const points = device.imu.map(({ t, row }) => ({ t, values: pick(row) }));
    const most = points.reduce((found, { values }) => Math.max(found, ...values.map(Math.abs)), 0);
    const [middle, range] = [height * (lane + 0.5), roundUp(most, least)];
    plot.rule(middle);
    plot.label(name, plot.width, middle - 8, "right");
    plot.label(`±${range}${unit}`, plot.width, middle + 8, "right");
    AXES.forEach((colour, axis) => {
      plot.curve(points, ({ values }) => middle - (values[axis] / range) * height * 0.48, colour, 1.25);
    });
  });
}

export function drawTimeline(plot, device) {
  const height = plot.height - AXIS_HEIGHT;
  const narrow = plot.width < 600;
  plot.span(device.t, narrow ? EVENT_SECONDS / 3 : EVENT_SECONDS, 0, plot.width);
  plot.timeAxis(5);
  plot.box(0, 0, plot.width, height, "--track", 0.6, 8);
  // Newest first, so that a pale lead-in never covers the gesture before it.
  for (const { start, end, t } of [...device.events].reverse()) {
    const [onset, from, to, tone] = [plot.x(start.onset), plot.x(start.t), plot.x(t), device.tone(start.gesture)];
    if (to <= 0) continue;
    plot.box(onset, 0, to - onset, height, tone, 0.25, 7); // from the muscles' onset
    plot.box(from, 0, Math.max(3, to - from), height, tone, 1, 7);
    if (end && !["released", "switched", "page_changed"].includes(end.reason)) plot.box(to - 2, 0, 4, height, "--bad");
    let name = start.gesture;
    while (name.length > 1 && plot.pen.measureText(name).width > to - from - 6) name = `${name.slice(0, -2)}…`;
    if (name.length > 2 || name === start.gesture) plot.label(name, (from + to) / 2, height / 2 + 1, "center", "--card");
  }
}
