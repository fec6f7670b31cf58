"""Closed forms and optimal timeouts for algorithms that run one after another.

The public names are those of `__init__.pyi`. Each is imported on first use, so that no one waits
for libraries that they do not need. Every submodule is private.
"""

import lazy_loader

from symsynth.core import forks as _forks
from symsynth.core import storage as _storage

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _load(kind: str, *arguments: object) -> object:
    """The one name that pickles of results hold."""
    return _storage.load(kind, *arguments)


_storage.keep_former_modules()
_forks.make_forks_wait_for_imports()
