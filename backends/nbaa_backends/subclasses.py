"""When a user's subclass of a framework's gate is still that gate."""

import re
from functools import lru_cache

# Construction, display, and what Python and the frameworks' metaclasses put in every class.
_HARMLESS = re.compile(
    "__(init|repr|str|module|doc|dict|weakref|slots|annotations|firstlineno|static_attributes)__"
    "|__(slotnames|abstractmethods)__|_abc_impl|_singleton_(static_lookup|default_instance)|_primitive|label"
    "|_standard_instruction_type|_implemented_by_|_num_qubits_|_qid_shape_|num_qubits|_circuit_diagram_info_"
)


@lru_cache(maxsize=1024)
def acts_as(kind: type, packages: tuple[str, ...]) -> type:
    """The class of these packages that `kind` extends and only adds to, or else `kind` itself.

    A name that ends in an underscore may be a protocol, such as `__array__` or `_unitary_`, so it is no
    mere addition.
    """
    base = next((each for each in kind.__mro__ if each.__module__.startswith(packages)), kind)
    names = (name for each in kind.__mro__ if each not in base.__mro__ for name in vars(each))
    changes = (name for name in names if name.endswith("_") or hasattr(base, name))
    return base if all(map(_HARMLESS.fullmatch, changes)) else kind
