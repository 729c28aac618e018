interface Controller {
  period: number;
  in: { vout: number };
  out: { duty: number };
  param: { vref: number; kp: number; ki: number };
}

export const state = { integral: 0 };

export function output(c: Controller): void {
  const error = c.param.vref - c.in.vout;
  state.integral += c.param.ki * c.period * error;
  c.out.duty = Math.min(Math.max(c.param.kp * error + state.integral, 0), 0.9);
}
