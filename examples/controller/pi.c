#include "commutate.h"
#include <math.h>

static double integral;

void output(Controller *c) {
  double error = c->param.vref - c->in.vout;
  integral += c->param.ki * c->period * error;
  c->out.duty = fmin(fmax(c->param.kp * error + integral, 0), 0.9);
}
