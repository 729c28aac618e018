from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class Pi(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.vref, self.kp, self.ki = 5.0, 0.001, 40.0
        self.vout = self.duty = self.integral = 0.0
        for name in ("vref", "kp", "ki"):
            self.register_variable(Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.tunable))
        self.register_variable(Real("vout", causality=Fmi2Causality.input))
        self.register_variable(Real("duty", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        error = self.vref - self.vout
        self.integral += self.ki * step * error
        self.duty = min(max(self.kp * error + self.integral, 0.0), 0.9)
        return True
