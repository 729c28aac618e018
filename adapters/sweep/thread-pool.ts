import { Worker } from "node:worker_threads";
import type { PointResult } from "../../analysis/sweep/point-runner.js";
import { SimulationError } from "../../fmu/errors.js";
import type { Executor, Study } from "./study.js";
import type { Reply, Request, ThreadOptions } from "./thread.js";

interface Thread {
  readonly worker: Worker;
  /** Of the study that it has compiled. */
  fingerprint?: string;
}

/** Runs points on threads of this process, which start as they are needed. */
export class ThreadPool implements Executor {
  private readonly threads = new Set<Thread>();
  private readonly idle: Thread[] = [];
  private closed = false;

  constructor(
    private readonly size: number,
    private readonly options: ThreadOptions,
  ) {}

  async run(
    study: Study,
    points: readonly (readonly number[])[],
    onResult: (index: number, result: PointResult) => void,
  ): Promise<void> {
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < points.length && !this.closed) {
        const index = next++;
        const result = await this.runPoint(study, points[index]);
        if (!this.closed) onResult(index, result);
      }
    };
    await Promise.all(Array.from({ length: Math.min(this.size, points.length) }, work));
  }

  /** A point that brings its thread down, as by filling the memory, fails alone. */
  async runPoint(study: Study, values: readonly number[]): Promise<PointResult> {
    const thread = this.idle.pop() ?? this.start();
    const request: Request = { study: thread.fingerprint === study.fingerprint ? undefined : study, values };
    thread.fingerprint = study.fingerprint;
    const reply = await ask(thread.worker, request);
    if (reply instanceof Error) {
      this.threads.delete(thread);
      return { measures: {}, warnings: [], error: `The simulation crashed: ${reply.message}` };
    }
    this.idle.push(thread);
    if ("result" in reply) return reply.result;
    thread.fingerprint = undefined;
    throw new SimulationError(reply.failure, 0);
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.threads].map(({ worker }) => worker.terminate()));
  }

  private start(): Thread {
    const thread = {
      worker: new Worker(new URL("./thread.js", import.meta.url), { workerData: this.options }),
    };
    this.threads.add(thread);
    return thread;
  }
}

function ask(worker: Worker, request: Request): Promise<Reply | Error> {
  return new Promise((resolve) => {
    const settle = (outcome: Reply | Error): void => {
      worker.off("message", settle).off("error", settle).off("exit", ended);
      resolve(outcome);
    };
    const ended = (): void => settle(new Error("its thread ended."));
    worker.on("message", settle).on("error", settle).on("exit", ended).postMessage(request);
  });
}
