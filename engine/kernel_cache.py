"""Where compiled kernels are kept.

Numba keys a kernel's cache on the file that defines it. A kernel holds the code of every kernel that it calls, so after
an upgrade that changed only those it would go on running their old code. Here the key covers every engine module that
the file imports, however indirectly.
"""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

from numba import config
from numba.core import caching

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (engine[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _imports(file: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(_source(file)):
        place = _ROOT.joinpath(*module.decode().split("."))
        found += [place.with_suffix(".py"), *(place / f"{name}.py" for name in re.findall(r"\w+", names.decode()))]
    return [one for one in found if one.is_file()]


@cache
def fingerprint(file: Path) -> str:
    """A digest of a module and of the engine modules that it rests on."""
    reached = [file]
    for one in reached:
        reached += [imported for imported in dict.fromkeys(_imports(one)) if imported not in reached]
    return hashlib.sha256(b"".join(map(_source, reached))).hexdigest()[:12]


class _Fingerprinted:
    _py_file: str
    _lineno: int

    def get_disambiguator(self) -> str:
        return f"{self._lineno}-{fingerprint(Path(self._py_file))}"


class InChosenFolder(_Fingerprinted, caching.UserProvidedCacheLocator):
    """In `NUMBA_CACHE_DIR`, if that is set."""


class BesideTheSource(_Fingerprinted, caching.InTreeCacheLocator):
    """In `__pycache__`, if that can be written."""


class InUserCache(_Fingerprinted, caching.UserWideCacheLocator):
    """In the user's cache folder."""


def install() -> None:
    places = (InChosenFolder, BesideTheSource, InUserCache)
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = ",".join(f"{__name__}.{place.__name__}" for place in places)
    config.reload_config()
