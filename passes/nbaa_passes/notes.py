"""Warnings about a circuit on its device, as plain sentences."""

from collections.abc import Iterator

from nbaa_ir import Circuit, Program, Reflect
from nbaa_ir.device import Device, success_probability
from nbaa_ir.program import leaves
from nbaa_passes.options import Options
from nbaa_passes.target import Target

_ONLY_NOISE = 0.01  # A chance of success below this earns a warning.


def device_notes(program: Program, circuit: Circuit, target: Target, options: Options) -> tuple[str, ...]:
    if target.device is None:
        return ()
    return tuple(_notes(program, circuit, target.device, target.gates, options))


def _notes(
    program: Program, circuit: Circuit, device: Device, native: str | None, options: Options
) -> Iterator[str]:
    from nbaa_passes.routing.flaws import flaw_note  # Only a device needs routing's many modules.

    if note := flaw_note(program, circuit, device):
        yield note
    working = max(map(len, device.connected_parts()), default=0)
    short_of_room = options.ancillas > 0 and working == program.num_qubits
    reflections = (block for block in leaves(program.blocks) if isinstance(block, Reflect))
    if short_of_room and any(len(b.about.qubits) + (b.control is not None) > 3 for b in reflections):
        yield (
            f"{device.name} has no room for a work qubit, so the reflections were built without one. "
            "That can cost many times more gates than one more connected qubit would."
        )
    if device.gates not in (None, native) and (device.gates, native) != ("rzz", "cz"):
        yield f"The gate set of {device.name} is {device.gates}, so it may refuse this circuit in {native}."
    if native == "rzz" and program.parameters:
        yield (
            "A parameter may fall outside the range of the rzz gate, so each such rotation takes two gates. "
            "Compile with numeric angles to halve that."
        )
    success = success_probability(circuit, device)
    if success is not None and success < _ONLY_NOISE:
        count = sum(int((gates.qubits[:, 1] >= 0).sum()) * times for gates, times in circuit.counted())
        chance = f"{success:.2%}" if success >= 1e-4 else "below 0.01%"
        repeated = "layers" if "qaoa" in program.name else "iterations"
        fewer = f"fewer {repeated} or " if program.measured else ""
        yield (
            f"On {device.name} this circuit would return only noise: with {count:,} two-qubit gates, the "
            f"chance of a run without an error is {chance}. Use {fewer}a smaller problem."
        )
