"""Changes to how numba compiles code that counts no references. They save time, and change nothing that it computes.

Kernels are made of many small steps that hand each other a state of dozens of arrays. Numba copies that whole state
to read one field of it, compiles a step again for each constant that it is given, and makes machine code for each step,
with all that it calls, though only the kernel's own is ever run.
"""

import copy
from collections import Counter
from typing import Any

from numba import types
from numba.core import codegen, compiler, compiler_machinery, ir, lowering, registry, typed_passes

#: Part of every kernel's name on disk. Raise it with any change here.
CONVENTION = 2


class _Lower(lowering.Lower):
    """A tuple that is an argument, and is never assigned to, is read as it came and not through a variable."""

    def init(self) -> None:
        super().init()
        blocks = self.func_ir.blocks.values()
        self._assignments = Counter(one.target.name for block in blocks for one in block.find_insts(ir.Assign))
        self._as_given: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if argidx is not None and self._assignments[name] == 1 and isinstance(self.typeof(name), types.BaseTuple):
            self._as_given[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._as_given[name] if name in self._as_given else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if name not in self._as_given:
            super().delvar(name)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "lean_lowering"
    lowering_class = _Lower


class LeanCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if one is typed_passes.NativeLowering else one, title) for one, title in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _StepLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into a kernel, which optimizes the whole."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _StepCompiler(LeanCompiler):
    def compile_extra(self, function: Any) -> Any:
        generator = copy.copy(self.state.targetctx.codegen())
        generator.set_env = lambda *_: None  # it would write into the machine code
        self.state.library = _StepLibrary(generator, function.__qualname__)
        return super().compile_extra(function)


class Step(registry.CPUDispatcher):
    """A function that only compiled code can call."""

    def __init__(self, function: Any, **options: Any) -> None:
        options |= {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_StepCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([types.unliteral(one) for one in args], kws)
