// The page's line to the dashboard's server.

const SILENCE_MS = 12_000; // three of the server's beats
const RETRY_MS = 1000;
const ANSWER_MS = 25_000;

/** Calls `onMessage` with each message, and `onLost` whenever the line is down. */
export function listen(onMessage, onLost) {
  const address = new URL("api/feed", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address);
  let silence = setTimeout(lose, SILENCE_MS);

  function lose() {
    clearTimeout(silence);
    socket.onmessage = socket.onclose = null;
    socket.close();
    onLost();
    signInIfAsked();
    setTimeout(() => listen(onMessage, onLost), RETRY_MS);
  }

  socket.onclose = lose;
  socket.onmessage = ({ data }) => {
    clearTimeout(silence);
    silence = setTimeout(lose, SILENCE_MS);
    onMessage(JSON.parse(data));
  };
}

/** A WebSocket does not say why it was refused. */
async function signInIfAsked() {
  const signal = AbortSignal.timeout(RETRY_MS);
  const response = await fetch("./", { method: "HEAD", signal }).catch(() => null);
  if (response?.status === 401) location.reload();
}

/** Resolves to `{ok, message}`, whatever happens. */
export async function send(robot, command, args = {}) {
  try {
    const response = await fetch(`api/command/${command}?${new URLSearchParams({ robot })}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(args),
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    return await response.json();
  } catch {
    const message =
      command === "stop"
        ? "The stop was not confirmed: use the wired emergency stop."
        : `No answer from the dashboard; ${robot} may or may not have acted.`;
    return { ok: false, message };
  }
}
