"""The `guaranteed-path` solver."""

from dataclasses import replace

from engine.guaranteed.benders.method import solve_by_benders
from engine.guaranteed.booking import EXACT
from engine.guaranteed.misocp import solve_by_misocp

SOLVER = replace(EXACT, methods={**EXACT.methods, "benders": solve_by_benders, "misocp": solve_by_misocp})
