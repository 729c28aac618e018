import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { json } from "node:stream/consumers";
import { InputError } from "../../fmu/errors.js";
import { formatPage } from "./html.js";
import type { RunRequest } from "./view-messages.js";
import type { ViewSession } from "./view-session.js";

export const LOOPBACK = "127.0.0.1";
/** Thousands of parameters' worth. */
const MAX_BODY_BYTES = 1 << 16;

/** Serves the page and the session's events. No request names a file. Port 0 takes a free one. */
export async function serve(session: ViewSession, port: number): Promise<Server> {
  const page = formatPage();
  const server = createServer((request, response) => {
    answer(session, page, request, response).catch(() => response.writeHead(400).end());
  });
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    throw new InputError(`Cannot listen on port ${port}: ${(error as Error).message}. Give another --port.`);
  }
  return server;
}

/** Another site can reach loopback under its own name, which Host shows, or from its page, which Origin shows. */
function isOwn({ headers: { host, origin }, method, socket }: IncomingMessage): boolean {
  if (![LOOPBACK, "localhost"].some((name) => host === new URL(`http://${name}:${socket.localPort}`).host))
    return false;
  return origin === `http://${host}` || (origin === undefined && method === "GET");
}

async function answer(
  session: ViewSession,
  page: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<unknown> {
  if (!isOwn(request)) return response.writeHead(403).end();
  response.setHeader("Cache-Control", "no-store").setHeader("X-Frame-Options", "DENY");
  switch (`${request.method} ${request.url}`) {
    case "GET /":
      return response.writeHead(200, { "Content-Type": "text/html; charset=utf-8" }).end(page);
    case "GET /events":
      response.writeHead(200, { "Content-Type": "text/event-stream" });
      return response.on(
        "close",
        session.listen((event) => response.write(`data: ${JSON.stringify(event)}\n\n`)),
      );
    case "POST /run": {
      if (!(Number(request.headers["content-length"]) <= MAX_BODY_BYTES))
        return response.writeHead(413).end();
      const { set } = (await json(request)) as RunRequest;
      if (!Array.isArray(set) || set.some((text) => typeof text !== "string"))
        return response.writeHead(400).end();
      session.run(set);
      return response.writeHead(204).end();
    }
    case "POST /stop":
      session.stop();
      return response.writeHead(204).end();
    default:
      return response.writeHead(404).end();
  }
}
