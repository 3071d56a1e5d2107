"""Options that several commands share are declared once, as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from typer.core import TyperCommand


def bundled(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass."""
    parameters = inspect.signature(command).parameters
    bundles = _bundles(command)
    members = {name: _members(bundle) for name, bundle in bundles.items()}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        built = {name: bundles[name](**{key: values.pop(key) for key in members[name]}) for name in bundles}
        command(**built, **values)

    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in members.get(name, {name: parameter}).values()
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {member.name: member.annotation for member in flat}
    return run


class BundledCommand(TyperCommand):
    """Its help lists its own options first, and then each bundle's under a heading."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        headings = {
            name: bundle.__name__.replace("Options", " options")
            for bundle in _bundles(inspect.unwrap(self.callback or print)).values()
            for name in inspect.signature(bundle).parameters
        }
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            heading = headings.get(parameter.name or "", "Options")
            if record := parameter.get_help_record(ctx):
                positional = parameter.param_type_name == "argument"
                sections.setdefault("Arguments" if positional else heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _members(bundle: type) -> dict[str, inspect.Parameter]:
    """A bundle's own fields, and then those that it inherits, which is their order in the help."""
    fields = inspect.signature(bundle).parameters
    return {name: fields[name] for name in (*inspect.get_annotations(bundle), *fields)}


def _bundles(command: Callable[..., Any]) -> dict[str, Any]:
    return {name: kind for name, kind in inspect.get_annotations(command).items() if is_dataclass(kind)}
