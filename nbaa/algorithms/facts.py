"""Facts that are worked out only if someone reads them."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any


class LazyFacts(Mapping[str, Any]):
    """The result of `compute`, which is called at most once. Give a `partial`, so that programs pickle."""

    def __init__(self, compute: Callable[[], dict[str, Any]]) -> None:
        self._compute = compute

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return self._compute()

    def __getitem__(self, name: str) -> Any:
        return self._facts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._facts)

    def __len__(self) -> int:
        return len(self._facts)

    def __repr__(self) -> str:
        return repr(self._facts)
