"""Runs exported FMUs in FMPy and libcosim: importers.py FUNCTION JSON-ARGUMENTS prints the result as JSON."""

import copy
import json
import os
import sys
import zipfile

import fmpy
import numpy
from fmpy.validation import validate_fmu
from lxml import etree

PACKAGE = os.path.dirname(fmpy.__file__)
SCHEMAS = {
    "sources/buildDescription.xml": "fmi3BuildDescription.xsd",
    "terminalsAndIcons/terminalsAndIcons.xml": "fmi3TerminalsAndIcons.xsd",
}


class Instance:
    """One instance of either version of FMI, with its variables by name."""

    def __init__(self, file, values={}, folder=None, **options):
        self.description = fmpy.read_model_description(file)
        self.references = {each.name: each.valueReference for each in self.description.modelVariables}
        self.is3 = self.description.fmiVersion == "3.0"
        self.fmu = fmpy.instantiate_fmu(fmpy.extract(file, folder), self.description, **options)
        self.start(values)

    def start(self, values):
        self.time = 0
        if not self.is3:
            self.fmu.setupExperiment(startTime=0)
        self.fmu.enterInitializationMode()
        for name, value in values.items():
            self.set(name, value)
        self.fmu.exitInitializationMode()

    def get(self, name):
        return (self.fmu.getFloat64 if self.is3 else self.fmu.getReal)([self.references[name]])[0]

    def set(self, name, value):
        (self.fmu.setFloat64 if self.is3 else self.fmu.setReal)([self.references[name]], [value])

    def step(self, size, count=1):
        # A sum, as many importers keep their time.
        for _ in range(count):
            self.fmu.doStep(self.time, size)
            self.time += size


def headers():
    return os.path.join(PACKAGE, "c-code")


def validate(files):
    """FMPy reads only the model description, so FMI 3's other files are held against their schemas here."""
    problems = []
    for file in files:
        problems += validate_fmu(file)
        with zipfile.ZipFile(file) as archive:
            problems += [f"{entry.filename} has a data descriptor" for entry in archive.infolist() if entry.flag_bits & 8]
            for name in set(SCHEMAS) & set(archive.namelist()):
                schema = etree.XMLSchema(file=os.path.join(PACKAGE, "schema", "fmi3", SCHEMAS[name]))
                if not schema.validate(etree.fromstring(archive.read(name).replace(b'"2.0"', b'"3.0"'))):
                    problems += [entry.message for entry in schema.error_log]
    return problems


def validate_ssp1(file):
    from fmpy.ssp.ssd import read_ssd

    return [element.name for element in read_ssd(file, validate=True).system.elements]


def simulate(runs):
    """Each run has the arguments of simulate_fmu. Its rows are the time, then the outputs."""
    results = []
    for run in runs:
        if "input" in run:
            names, *rows = run["input"]
            run["input"] = numpy.array([tuple(row) for row in rows], dtype=[(name, float) for name in names])
        results.append(fmpy.simulate_fmu(**run).tolist())
    return results


def step(file, size, count, output, folder=None):
    instance = Instance(file, folder=folder)
    instance.step(size, count)
    return {"time": instance.get("time"), "value": instance.get(output)}


def interleave(file, values, size, count, output):
    """Instances of one loaded library take their steps in turn."""
    first = Instance(file, values[0])
    second = copy.copy(first)
    second.fmu = fmpy.instantiate_fmu(first.fmu.unzipDirectory, first.description)
    second.start(values[1])
    for _ in range(count):
        first.step(size)
        second.step(size)
    return [first.get(output), second.get(output)]


def tune(file, parameter, values, size, output):
    instance = Instance(file)
    results = []
    for value in values:
        instance.set(parameter, value)
        instance.step(size)
        results.append(instance.get(output))
    return results


def replay(file, size, output):
    """The same second step: straight on, from a saved state, from its bytes in another instance, after a reset."""
    instance, other = Instance(file), Instance(file)
    fmu = instance.fmu
    instance.step(size)
    state = fmu.getFMUState()
    results = []

    def second_step(runner):
        runner.time = size
        runner.step(size)
        results.append(runner.get(output))

    second_step(instance)
    fmu.setFMUState(state)
    second_step(instance)
    other.fmu.setFMUState(other.fmu.deserializeFMUState(fmu.serializeFMUState(state)))
    second_step(other)
    fmu.reset()
    instance.start({})
    instance.step(size)
    second_step(instance)
    return results


def slope(file, time, output):
    instance = Instance(file)
    instance.step(time)
    read = instance.fmu.getOutputDerivatives if instance.is3 else instance.fmu.getRealOutputDerivatives
    return read([instance.references[output]], [1])[0]


def ramp(file, input, rate, size, count, output):
    instance = Instance(file, {input: 0})
    for _ in range(count):
        instance.set(input, rate * instance.time)
        instance.fmu.setRealInputDerivatives([instance.references[input]], [1], [rate])
        instance.step(size)
    return instance.get(output)


def tick(file, clock, count, output):
    """Ticks a clock as the standard tells an importer to, and reads the output at each tick."""
    from ctypes import byref, c_double, c_int, c_uint32

    instance = Instance(file, event_mode_used=True, early_return_allowed=True)
    fmu, reference = instance.fmu, instance.references[clock]
    interval, qualifier = c_double(), c_int()
    fmu.fmi3GetIntervalDecimal(fmu.component, byref(c_uint32(reference)), 1, byref(interval), byref(qualifier))
    results, time, due = [], 0, True
    while True:
        if due:
            fmu.setClock([reference], [True])
            results.append(instance.get(output))
        while fmu.updateDiscreteStates()[0]:
            pass
        if len(results) == count:
            return {"interval": interval.value, "values": results}
        fmu.enterStepMode()
        target = len(results) * interval.value
        _, _, early, time = fmu.doStep(time, target - time)
        due = not early
        fmu.enterEventMode()


def refusal(file, values={}, token=None, remove=None):
    """What FMPy's logger prints is the result's cause, so the caller reads standard output."""
    description = fmpy.read_model_description(file)
    description.guid = description.instantiationToken = token or description.guid
    folder = fmpy.extract(file)
    if remove:
        os.remove(os.path.join(folder, remove))
    try:
        fmpy.simulate_fmu(folder, model_description=description, start_values=values)
    except Exception:
        return "refused"
    return "ran"


def build(file, folder):
    """Replaces the binaries by what FMPy makes of the sources, with CMake and the system's compiler."""
    from fmpy.build import build_platform_binary
    from shutil import rmtree

    fmpy.extract(file, folder)
    rmtree(os.path.join(folder, "binaries"))
    build_platform_binary(folder)


def cosimulate(file, step, stop, unit, output):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver

    execution = CosimExecution.from_ssp_file(file, step_size=round(step * 1e9))
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    execution.step(round(stop / step))
    index = execution.slave_index_from_instance_name(unit)
    (reference,) = [each.reference for each in execution.slave_variables(index) if each.name.decode() == output]
    return observer.last_real_values(index, [reference])[0]


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
