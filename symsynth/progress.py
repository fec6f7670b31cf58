"""A progress bar that appears only when work turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")

_QUIET_SECONDS = 2


def with_progress(items: Iterable[Item], label: str, shown: bool = True) -> Iterable[Item]:
    from tqdm import tqdm

    return tqdm(items, desc=label, delay=_QUIET_SECONDS, leave=False, disable=not shown)
