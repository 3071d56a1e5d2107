"""The public surface, line by line. Whatever `public_api.txt` allows must work in every later release.

After adding a name or an option, run this file to rewrite the list.
"""

import importlib
import inspect
from pathlib import Path

import typer

import nbaa
from nbaa.cli import build_app

PINNED = Path(__file__).with_name("public_api.txt")

# Users construct none of these, and may rely only on the members named here.
RESULTS = {
    "Comparison": "rows backends ours best_peer summary table to_csv to_dict plot",
    "Compiled": "stats initial_layout final_layout measured parameters notes phase_error bind counts decode "
    "to_qiskit to_cirq to_pennylane to_hamiltonian to_qasm2 to_qasm3 write_qasm2 write_qasm3",
    "Estimate": "theta resolution mean probability to_dict",
    "NbaaError": "",
    "Outcome": "count probability",
    "Problem": "num_variables sense names terms bounds penalties source decode to_hamiltonian",
    "Program": "name num_qubits facts",
    "Run": "gain method iterations qubits two_qubit_gates total_two_qubit_gates notes summary "
    "uniform feasible_guess reason",
    "Solution": "bits objective feasible values answer violations to_dict",
    "Solutions": "best shots table to_dict",
    "Verdict": "status message term error",
}


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in parameters]
    return f"{name}{inspect.Signature(bare)}"


def python_surface():
    for module in ("nbaa", "nbaa.families", "nbaa.qiskit", "nbaa.cirq", "nbaa.pennylane"):
        for name in importlib.import_module(module).__all__:
            value = getattr(importlib.import_module(module), name)
            if name in RESULTS or inspect.ismodule(value):
                yield f"{module}.{name}"
            else:
                yield signature(f"{module}.{name}", value.__init__ if inspect.isclass(value) else value)
    model = " ".join(name for name in vars(nbaa.Model) if not name.startswith("_"))
    for name, members in (RESULTS | {"Model": model}).items():
        kind = getattr(nbaa, name)
        for member in members.split():
            value = getattr(kind, member) if member not in getattr(kind, "__dataclass_fields__", ()) else None
            yield signature(f"{name}.{member}", value) if inspect.isfunction(value) else f"{name}.{member}"


def command_line_surface():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for option in command.params:
            yield f"nbaa {name} {' '.join(option.opts + option.secondary_opts)} = {option.default!r}"


def surface():
    return [*python_surface(), *command_line_surface()]


def test_the_public_surface_is_the_pinned_one():
    assert surface() == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in surface()))
