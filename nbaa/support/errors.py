"""An exception as a sentence for the user."""

from nbaa_ir import NbaaError


def explain(error: BaseException) -> str:
    match error:
        case NbaaError():
            return str(error)
        case OSError():
            place = f"{error.filename}: " if error.filename else ""
            return f"{place}{error.strerror or error}."
        case MemoryError():
            return "This needs more memory than the machine has. Try a smaller problem or fewer iterations."
    return f"nbaa failed with {type(error).__name__}: {error}"
