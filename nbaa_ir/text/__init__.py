"""The IR as text, which reads back exactly. docs/ir.md gives the grammar."""

from nbaa_ir.text.parser import from_text
from nbaa_ir.text.printer import to_text

__all__ = ["from_text", "to_text"]
