"""The request and result of each kind of job that the engine lists."""

import importlib

from api.kinds.base import JobKind
from engine import kinds

KINDS: dict[str, JobKind] = {
    name: importlib.import_module(f"api.kinds.{name.replace('-', '_')}").KIND for name in kinds.KINDS
}
