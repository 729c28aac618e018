"""Integrates motulator's machine models on a stiff shaft, and prints torque, speed and phase current as JSON."""
import json

import numpy as np
from motulator.drive.model import InductionMachine, SynchronousMachine
from motulator.drive.utils import InductionMachinePars, SynchronousMachinePars
from scipy.integrate import solve_ivp

TIMES = [0.005, 0.013, 0.03, 0.06, 0.1]


def transient(machine, voltage, inertia):
    names = list(vars(machine.state))

    def rates(time, state):
        vars(machine.state).update(zip(names, state))
        machine.inp.u_ss, machine.inp.w_M = voltage(time), state[-1].real
        machine.set_outputs(time)
        return [*machine.rhs(), machine.out.tau_M / inertia]

    start = [*vars(machine.state).values(), 0j]
    solution = solve_ivp(rates, (0, TIMES[-1]), start, t_eval=TIMES, rtol=1e-10, atol=1e-12)
    rows = []
    for time, state in zip(TIMES, solution.y.T):
        rates(time, state)
        rows.append([time, machine.out.tau_M, state[-1].real, machine.out.i_ss.real])
    return rows


induction = InductionMachinePars(n_p=2, R_s=3.7, R_r=2.5, L_ell=0.023, L_s=lambda flux: 0.34 / (1 + (flux / 1.2) ** 7))
magnets = SynchronousMachinePars(n_p=3, R_s=3.6, L_d=0.036, L_q=0.051, psi_f=0.545)
results = {
    "induction": transient(InductionMachine(induction), lambda t: 326 * np.exp(100j * np.pi * t), 0.015),
    "pmsm": transient(SynchronousMachine(magnets), lambda t: 60 * np.exp(20j * np.pi * t), 0.015),
}
print(json.dumps(results))
