import type { Report } from "./report.js";

/** What a live page asks for: a run with these `NAME=VALUE` texts. */
export interface RunRequest {
  readonly set: readonly string[];
}

/** What a live page hears. */
export type ViewEvent =
  | ({ readonly kind: "started" } & RunRequest)
  | { readonly kind: "progress"; readonly fraction: number }
  | { readonly kind: "stopped" }
  | { readonly kind: "report"; readonly report: Report }
  | { readonly kind: "error"; readonly text: string };

export interface ViewJob extends RunRequest {
  readonly model: string;
  /** s. */
  readonly stop?: number;
  readonly fused?: boolean;
  readonly energy?: boolean;
  readonly signals?: readonly string[];
}

/** The thread also names the files that it has read, which only the server hears. */
export type ThreadMessage = ViewEvent | { readonly kind: "files"; readonly paths: readonly string[] };
