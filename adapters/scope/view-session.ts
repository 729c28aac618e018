import { unwatchFile, watchFile } from "node:fs";
import { Worker } from "node:worker_threads";
import type { ThreadMessage, ViewEvent, ViewJob } from "./view-messages.js";

/** Polling, unlike a watcher, follows a file that an editor saves by replacing it. */
const POLL_MS = 200;

/** Runs a model, and runs it again whenever one of its files changes. */
export class ViewSession {
  private readonly listeners = new Set<(event: ViewEvent) => void>();
  private readonly watched = new Set<string>();
  private thread?: Worker;
  private lastReport?: ViewEvent;
  /** The present run's start and its latest news. */
  private present: ViewEvent[] = [];

  constructor(private job: ViewJob) {
    this.watch(job.model);
    this.run();
  }

  /** Tells a new listener how things stand. The result ends the listening. */
  listen(listener: (event: ViewEvent) => void): () => void {
    const earlier = this.lastReport && !this.present.includes(this.lastReport) ? [this.lastReport] : [];
    for (const event of [...earlier, ...this.present]) listener(event);
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Takes the place of any run in progress. */
  run(set = this.job.set): void {
    void this.thread?.terminate();
    this.job = { ...this.job, set };
    const thread = new Worker(new URL("./view-thread.js", import.meta.url), { workerData: this.job });
    this.thread = thread;
    const hear = (message: ThreadMessage): void => {
      if (thread !== this.thread) return;
      if (message.kind === "files") message.paths.forEach((path) => this.watch(path));
      else this.tell(message);
    };
    thread.on("message", hear);
    thread.on("error", ({ message }) =>
      hear({
        kind: "error",
        text: `Commutate itself failed: ${message}. Please report this, with the model.`,
      }),
    );
    this.tell({ kind: "started", set });
  }

  stop(): void {
    if (this.thread) this.tell({ kind: "stopped" });
  }

  close(): void {
    this.stop();
    for (const path of this.watched) unwatchFile(path);
  }

  private tell(event: ViewEvent): void {
    this.present = event.kind === "started" ? [event] : [this.present[0], event];
    if (event.kind === "report") this.lastReport = event;
    if (event.kind !== "started" && event.kind !== "progress") {
      void this.thread?.terminate();
      this.thread = undefined;
    }
    for (const listener of this.listeners) listener(event);
  }

  private watch(path: string): void {
    if (this.watched.has(path)) return;
    this.watched.add(path);
    watchFile(path, { interval: POLL_MS }, () => this.run());
  }
}
