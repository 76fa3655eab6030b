// Joins the sockets, the header and the pages.

import { ControlPage } from "./control/control.js";
import { Device, trouble } from "./device.js";
import { $, html, rebuild, remembered, setShare, write } from "./dom.js";
import { Events, Session } from "./link.js";
import { LivePage } from "./live/live.js";
import { Notices } from "./notices.js";
import { CalibratePage } from "./pages/calibrate.js";
import { PracticePage } from "./pages/practice.js";
import { TargetsPage } from "./targets/targets.js";

const FRAME_MS = 40;
const QUIET_START_MS = 1500; // Connecting takes a moment, which is no cause for a banner.
const LOW_BATTERY = 15;
const SAMPLES = { live: ["state", "emg", "imu"], control: ["state", "imu"] }; // what a page shows
const SHACKLES = { shut: "M5 7V5a3 3 0 0 1 6 0v2", open: "M5 7V4a3 3 0 0 1 5.9 -0.8" };

const devices = new Map();
const app = {
  device: null,
  catalogue: null, // presets and profiles; it comes with the session
  job: null, // the long command that this page has begun, until it is over
  get ready() {
    return session.ready && Boolean(app.device?.status);
  },
  command(command, fields = {}) {
    app.refuse("");
    session.send({ command, device: app.device.name, ...fields });
  },
  begin(command, fields) {
    if (app.job || !app.ready) return;
    app.job = command;
    app.command(command, fields);
    draw();
  },
  refuse(reason) {
    write($("refusal"), reason);
    $("refusal").hidden = !reason;
    if (reason) scrollTo(0, 0);
  },
};
const pages = {
  live: new LivePage(app),
  control: new ControlPage(app),
  calibrate: new CalibratePage(app),
  practice: new PracticePage(app),
  targets: new TargetsPage(app),
};
const notices = new Notices(app);
let current = "live";
let stopping = false;

const events = new Events(
  (message) => {
    if (!devices.has(message.device)) devices.set(message.device, new Device(message.device));
    const before = devices.get(message.device).status;
    devices.get(message.device).take(message);
    // A profile may have been made or retrained elsewhere.
    if (before && message.type === "status" && message.model !== before.model) {
      session.send({ command: "catalogue", device: message.device });
    }
    // A daemon that was started again may have other devices.
    for (const [name, { status }] of message.type === "status" ? devices : []) {
      if (status && status.run !== message.run) devices.delete(name);
    }
    if (!devices.has(app.device?.name)) app.device = devices.get(message.device);
  },
  (reason) => devices.forEach((device) => device.letGo({ t: device.t, reason })),
);

const session = new Session((message) => {
  if (message.type === "catalogue") app.catalogue = message;
  if (message.error) app.refuse(message.error);
  if (message.view) app.job = message.type;
  else if (message.over || message.type === "closed" || (message.type === "refused" && !running())) app.job = null;
  for (const listener of [...Object.values(pages), notices]) listener.hear?.(message);
  stopIfLeft(); // The page may have been left before the first view came.
  if (!message.view) draw();
});

const running = () => Object.keys(pages).find((name) => pages[name].running);

function stopIfLeft() {
  if (running() && running() !== current && !stopping) app.command("stop");
  stopping = Boolean(running()) && running() !== current;
}

function route() {
  const token = location.hash.match(/^#token=(.+)/)?.[1];
  if (token) {
    history.replaceState(null, "", "#live"); // The token stays out of bookmarks and screenshots.
    session.unlock(token);
  }
  const wanted = location.hash.slice(1);
  const before = current;
  current = Object.hasOwn(pages, wanted) ? wanted : "live";
  stopIfLeft();
  if (before !== current) app.refuse("");
  for (const name of Object.keys(pages)) {
    $(`page-${name}`).hidden = name !== current;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
  }
  events.follow((!document.hidden && SAMPLES[current]) || []);
  draw();
}

function drawHeader(problem) {
  const status = app.device?.status;
  const early = !status && performance.now() < QUIET_START_MS;
  const expected = running() === "calibrate" && problem?.chip === "Paused";
  $("banner").hidden = !problem || early || expected;
  $("banner").dataset.mood = $("link").dataset.mood = early ? "" : (problem?.mood ?? (status.locked ? "warn" : "good"));
  write($("banner-title"), problem?.title ?? "");
  write($("banner-detail"), problem?.detail ?? "");
  const streaming = status?.simulated ? "Simulated wearer" : `${app.device?.name} connected`;
  write($("link-text"), early ? "Connecting" : expected ? "Calibrating" : (problem?.chip ?? (status.locked ? "Locked" : streaming)));
  const title = !$("banner").hidden ? `${problem.chip} · gestured` : "gestured";
  if (document.title !== title) document.title = title;

  $("battery").hidden = status?.battery == null || Boolean(problem?.stale);
  $("battery").dataset.mood = status?.battery <= LOW_BATTERY ? "bad" : "";
  $("battery").title = "Battery";
  setShare($("battery"), (status?.battery ?? 0) / 100);
  write($("battery-text"), `${status?.battery}%`);
  write($("pause"), status?.paused ? "Resume" : "Pause");

  const names = [...devices.keys()].sort();
  rebuild($("device"), names, () => names.map((name) => html("option", {}, name)));
  $("device").hidden = names.length < 2;
  $("device").disabled = Boolean(running());
  if ($("device").value !== app.device?.name) $("device").value = app.device?.name;
  $("unlock").hidden = !session.locked || !events.connected;
  // Practice fires real events, so Pause must stay at hand.
  $("pause").disabled = $("lock").disabled = !app.ready || running() === "calibrate";
  for (const control of document.querySelectorAll(".command")) control.disabled = !app.ready || Boolean(app.job);
  for (const control of document.querySelectorAll(".adjust")) control.disabled = !app.ready;
}

function drawLock(locked) {
  write($("lock-text"), locked ? "Unlock" : "Lock");
  $("lock").dataset.mood = locked ? "warn" : "";
  $("shackle").setAttribute("d", SHACKLES[locked ? "shut" : "open"]);
}

function animate() {
  setTimeout(() => requestAnimationFrame(animate), FRAME_MS);
  draw();
}

function draw() {
  const problem = trouble(app.device, events.connected);
  drawHeader(problem);
  drawLock(app.device?.status?.locked);
  notices.draw(problem, Boolean(running()));
  pages[current].draw(problem);
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
}
const dark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (dark.matches ? "dark" : "light");
dark.onchange = () => setTheme(remembered("localStorage", "theme") || systemTheme());
dark.onchange();
$("theme").onclick = () => {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  remembered("localStorage", "theme", theme === systemTheme() ? "" : theme);
  setTheme(theme);
};

$("device").onchange = () => (app.device = devices.get($("device").value));
$("pause").onclick = () => app.command(app.device.status.paused ? "resume" : "pause");
$("lock").onclick = () => app.command(app.device.status.locked ? "unlock" : "lock");
$("unlock").onsubmit = (event) => {
  event.preventDefault();
  session.unlock($("token").value.trim().split("token=").pop());
  $("token").value = "";
};
for (const button of document.querySelectorAll(".stop")) button.onclick = () => app.command("stop");
addEventListener("keydown", ({ key }) => key === "Escape" && running() && app.command("stop"));
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", route);

if (!location.hash.startsWith("#token=")) session.unlock();
route();
animate();
