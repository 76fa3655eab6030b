// The two WebSockets: /events to watch, and /session, with the token, to command.

import { remembered } from "./dom.js";

const RETRY_MS = 1000;
const WRONG_TOKEN = 4001;

function open(path, onMessage) {
  const socket = new WebSocket(`ws://${location.host}${path}`);
  socket.onmessage = ({ data }) => onMessage(JSON.parse(data));
  return socket;
}

// Samples cost the daemon a little, so they are asked for only while they are looked at.
export class Events {
  connected = null; // unknown at first
  #socket;
  #path;

  constructor(onMessage, onLost) {
    Object.assign(this, { onMessage, onLost });
  }

  follow(kinds) {
    const path = `/events?kinds=${["gesture", "lock", "status", ...kinds]}`;
    if (path !== this.#path) this.#connect(path);
  }

  #connect(path) {
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
      this.onLost("page_changed");
    }
    const socket = (this.#socket = open((this.#path = path), this.onMessage));
    socket.onopen = () => (this.connected = true);
    socket.onclose = () => {
      this.connected = false;
      this.onLost("daemon_lost");
      setTimeout(() => socket === this.#socket && this.#connect(path), RETRY_MS);
    };
  }
}

export class Session {
  ready = false;
  locked = true;
  #socket;

  constructor(onMessage) {
    this.onMessage = onMessage;
  }

  unlock(token = remembered("sessionStorage", "token")) {
    if (!token) return;
    remembered("sessionStorage", "token", token);
    this.#socket?.close();
    this.locked = this.ready = false;
    const socket = (this.#socket = open("/session", (message) => {
      this.ready = true;
      this.onMessage(message);
    }));
    socket.onopen = () => socket.send(token);
    socket.onclose = ({ code }) => {
      if (socket !== this.#socket) return;
      this.ready = false;
      this.locked = code === WRONG_TOKEN;
      this.onMessage({ type: "closed" });
      if (!this.locked) setTimeout(() => socket === this.#socket && this.unlock(token), RETRY_MS);
    };
  }

  send(command) {
    if (this.ready) this.#socket.send(JSON.stringify(command));
  }
}
