"""A stand-in for the program around the MATLAB interpreter."""

from dsgelang.errors import InputError
from dsgelang.matlab.call import Builtin
from dsgelang.matlab.interpreter import Interpreter
from dsgelang.matlab.syntax.parser import lines_of
from dsgelang.matlab.values import CellArray, from_array


class RecordingHost:
    shared_names = ("M_", "oo_", "options_")

    def __init__(self):
        self.shared = {
            "M_": {"params": from_array([1.0, 2.0]), "param_names": CellArray.of(["alpha", "beta"])},
            "oo_": {"mean": from_array([3.0, 4.0])},
            "options_": {"irf": 40.0},
        }
        self.statements = []
        self.parameters = {}
        self.functions = {
            "dsgelang_statement": Builtin(lambda call: self.statements.append(call.number(0))),
            "set_param_value": Builtin(self.set_parameter, 2, 2, takes_unknown=True),
            "failing_command": Builtin(self.fail),
        }

    def set_parameter(self, call):
        self.parameters[call.text(0)] = call.arguments[1]

    def fail(self, call):
        raise InputError("model", "The command fails.")

    def read_shared(self, name):
        return self.shared[name]

    def write_shared(self, name, value, place):
        self.shared[name] = value


class Session:
    def __init__(self, folder, **options):
        self.host = RecordingHost()
        self.printed = []
        self.engine = Interpreter(folder, self.host, print=self.printed.append, **options)

    def run(self, text):
        self.engine.run(lines_of(text, "m.mod"))
        return self

    def __getitem__(self, expression):
        return self.engine.evaluate(expression, None)
