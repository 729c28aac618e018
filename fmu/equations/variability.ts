import { operandsOf, type Expr, type Variable } from "./expression.js";

/** How often an expression may change. Each level includes those before it. */
export enum Level {
  /** With parameters. */
  Static,
  /** With modes: few values, so it may be part of a cached matrix. */
  Modal,
  /** At events. */
  Discrete,
  Continuous,
}

/** The course of an expression between events, once its corners and comparisons are modes. */
export enum Course {
  Flat,
  Linear,
  Curved,
}

const COMPARISONS = new Set<string>(["gt", "ge", "eq", "and", "or", "not"]);
const CORNERS = new Set<string>(["min", "max", "abs"]);
/** A mode is a byte. */
const MAX_SEGMENTS = 255;

export const isComparison = (expr: Expr): boolean =>
  expr.kind === "operation" && COMPARISONS.has(expr.operator);

/** Continuous and piecewise linear in its operands. */
export function isCorner(expr: Expr): boolean {
  if (expr.kind !== "lookup") return expr.kind === "operation" && CORNERS.has(expr.operator);
  const { axes } = expr.table;
  return axes.length === 1 && axes[0].length >= 2 && axes[0].length <= MAX_SEGMENTS;
}

export class Variability {
  private readonly levels = new Map<Expr, Level>();
  private readonly courses = new Map<Expr, Course>();

  constructor(private readonly continuousInputs: ReadonlySet<Variable>) {}

  level(expr: Expr): Level {
    let level = this.levels.get(expr);
    if (level === undefined) this.levels.set(expr, (level = this.findLevel(expr)));
    return level;
  }

  isContinuous(expr: Expr): boolean {
    return this.level(expr) === Level.Continuous;
  }

  course(expr: Expr): Course {
    if (!this.isContinuous(expr)) return Course.Flat;
    let course = this.courses.get(expr);
    if (course === undefined) this.courses.set(expr, (course = this.findCourse(expr)));
    return course;
  }

  private findLevel(expr: Expr): Level {
    if (expr.kind === "operation" && expr.operator === "before") return Level.Discrete;
    if (expr.kind !== "variable")
      return Math.max(Level.Static, ...operandsOf(expr).map((part) => this.level(part)));
    if (expr.role === "parameter") return Level.Static;
    if (expr.role === "mode" || expr.role === "resting") return Level.Modal;
    if (expr.role === "held" || (expr.role === "input" && !this.continuousInputs.has(expr)))
      return Level.Discrete;
    return Level.Continuous;
  }

  private findCourse(expr: Expr): Course {
    if (expr.kind === "variable") return Course.Linear;
    const courses = operandsOf(expr).map((operand) => this.course(operand));
    const worst: Course = Math.max(...courses);
    if (worst !== Course.Linear) return worst;
    if (isComparison(expr)) return Course.Flat;
    if (isCorner(expr)) return Course.Linear;
    switch (expr.kind === "operation" && expr.operator) {
      case "add":
      case "sub":
      case "neg":
      case "stiff":
        return Course.Linear;
      case "select":
        return Math.max(courses[1], courses[2]);
      case "mul":
        return courses.includes(Course.Flat) ? Course.Linear : Course.Curved;
      case "div":
        return courses[1] === Course.Flat ? Course.Linear : Course.Curved;
      default:
        return Course.Curved;
    }
  }
}
