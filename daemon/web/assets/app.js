// Joins the sockets, the header and the three pages.

import { Device, trouble } from "./device.js";
import { $, html, rebuild, remembered, setShare, write } from "./dom.js";
import { Events, Session } from "./link.js";
import { LivePage } from "./live/live.js";
import { CalibratePage } from "./pages/calibrate.js";
import { PracticePage } from "./pages/practice.js";

const FRAME_MS = 40;
const QUIET_START_MS = 1500; // Connecting takes a moment, which is no cause for a banner.
const LOW_BATTERY = 15;

const devices = new Map();
const app = {
  device: null,
  catalogue: null, // presets and profiles; it comes with the session
  command(command, fields = {}) {
    app.refuse("");
    session.send({ command, device: app.device.name, ...fields });
  },
  refuse(reason) {
    write($("refusal"), reason);
    $("refusal").hidden = !reason;
    if (reason) scrollTo(0, 0);
  },
};
const pages = {
  live: new LivePage(app),
  calibrate: new CalibratePage(app),
  practice: new PracticePage(app),
};
let current = "live";

const events = new Events(
  (message) => {
    if (!devices.has(message.device)) devices.set(message.device, new Device(message.device));
    devices.get(message.device).take(message);
    // A daemon that was started again may have other devices.
    for (const [name, { status }] of message.type === "status" ? devices : []) {
      if (status && status.run !== message.run) devices.delete(name);
    }
    if (!devices.has(app.device?.name)) app.device = devices.get(message.device);
  },
  () => devices.forEach((device) => device.letGo()),
);

const session = new Session((message) => {
  if (message.type === "catalogue") app.catalogue = message;
  if (message.error) app.refuse(message.error);
  pages.calibrate.hear(message);
  pages.practice.hear(message);
  if (!message.view) draw();
});

const running = () => ["calibrate", "practice"].find((name) => pages[name].running);

function route() {
  const token = location.hash.match(/^#token=(.+)/)?.[1];
  if (token) {
    history.replaceState(null, "", "#live"); // The token stays out of bookmarks and screenshots.
    session.unlock(token);
  }
  const wanted = location.hash.slice(1);
  const before = current;
  current = Object.hasOwn(pages, wanted) ? wanted : "live";
  if (running() && running() !== current) app.command("stop");
  if (before !== current) app.refuse("");
  for (const name of Object.keys(pages)) {
    $(`page-${name}`).hidden = name !== current;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
  }
  events.follow(current === "live" && !document.hidden);
  draw();
}

function drawHeader(problem) {
  const status = app.device?.status;
  const early = !status && performance.now() < QUIET_START_MS;
  const expected = running() === "calibrate" && problem?.chip === "Paused";
  $("banner").hidden = !problem || early || expected;
  $("banner").dataset.mood = $("link").dataset.mood = early ? "" : (problem?.mood ?? "good");
  write($("banner-title"), problem?.title ?? "");
  write($("banner-detail"), problem?.detail ?? "");
  const streaming = status?.simulated ? "Simulated wearer" : `${app.device?.name} connected`;
  write($("link-text"), early ? "Connecting" : expected ? "Calibrating" : (problem?.chip ?? streaming));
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
  $("pause").disabled = !session.ready || !status || running() === "calibrate";
  for (const control of document.querySelectorAll(".command")) {
    control.disabled = !session.ready || !status || Boolean(running());
  }
}

function animate() {
  setTimeout(() => requestAnimationFrame(animate), FRAME_MS);
  draw();
}

function draw() {
  const problem = trouble(app.device, events.connected);
  drawHeader(problem);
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
