// The thread between a `ProcessLibrary` and its process. It gives exactly one reply to each request.
import { fork } from "node:child_process";
import { workerData } from "node:worker_threads";
import type { RelayData, Reply } from "./process-library.js";

const STANDARD_ERROR = 2;
const { port, bell } = workerData as RelayData;
const child = fork(new URL("./process-server.js", import.meta.url), {
  serialization: "advanced",
  execArgv: [],
  // What the code prints must not mix with the results.
  stdio: ["ignore", STANDARD_ERROR, STANDARD_ERROR, "ipc"],
});
let waiting = false;
let death: string | undefined;

function answer(reply: Reply): void {
  if (!waiting) return;
  waiting = false;
  port.postMessage(reply);
  Atomics.store(bell, 0, 1);
  Atomics.notify(bell, 0);
}

port.on("message", (request: object) => {
  waiting = true;
  // A request that cannot be sent is answered when the process's end is known.
  if (death) answer({ death });
  else child.send(request, () => {});
});
port.on("close", () => child.connected && child.disconnect());
child.on("message", (reply) => answer(reply as Reply));
child.on("error", (error) => answer({ death: (death ??= `could not be started (${error.message})`) }));
child.on("exit", (status, signal) => {
  death ??= signal ? `crashed (${signal})` : `ended its process with status ${status}`;
  answer({ death });
});
