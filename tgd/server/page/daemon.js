// The connection: requests, subscriptions, the token, and reconnecting.

const RETRY_MILLISECONDS = 1500;

function subprotocols(token) {
  if (!token) return ["tgd.v1"];
  const base64 = btoa(String.fromCharCode(...new TextEncoder().encode(token)));
  return ["tgd.v1", `tgd.bearer.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`];
}

/** A browser hides why a handshake failed, so ask again over plain HTTP. */
async function isUnauthorized(token) {
  const headers = /^[ -~]+$/.test(token ?? "") ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch("v1/hello", { method: "POST", headers }).catch(() => null);
  return response?.status === 401;
}

export class Daemon {
  #socket;
  #lastId = 0;
  #waiting = new Map();
  #listeners = new Map();
  #onState;

  /** `onState` hears "live", "reconnecting" or "locked". */
  constructor(onState) {
    this.#onState = onState;
  }

  get live() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  connect(token) {
    const url = new URL("v1/ws", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    this.#socket = new WebSocket(url, subprotocols(token));
    this.#socket.onopen = () => this.#onState("live");
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = () => this.#lost(token);
  }

  ask(op, fields, listener) {
    if (!this.live) return Promise.reject(new Error("The daemon is not connected."));
    const id = ++this.#lastId;
    this.#socket.send(JSON.stringify({ id, op, ...fields }));
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject, listener }));
  }

  async unsubscribe(sub) {
    if (this.#listeners.delete(sub)) await this.ask("unsubscribe", { sub });
  }

  #receive(message) {
    if (!("id" in message)) return this.#listeners.get(message.sub)?.(message);
    const request = this.#waiting.get(message.id);
    this.#waiting.delete(message.id);
    if (!message.ok) return request?.reject(new Error(message.error.message));
    if (request.listener) this.#listeners.set(message.sub, request.listener);
    return request.resolve(message);
  }

  async #lost(token) {
    for (const { reject } of this.#waiting.values()) reject(new Error("The connection ended before the reply."));
    this.#waiting.clear();
    this.#listeners.clear();
    this.#onState("reconnecting");
    if (await isUnauthorized(token)) this.#onState("locked");
    else setTimeout(() => this.connect(token), RETRY_MILLISECONDS);
  }
}
