"""Compiling a helper no further than a kernel needs it, which saves a third of the time.

numba optimises each function and turns it into machine code. A kernel takes in its helpers' intermediate code and does
both again, at every level of nesting. A helper is never entered from outside, so for it both steps can be left out.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_environments: list[tuple[Any, str, Any]] = []  # what `print` and the like need, once there is machine code


class _Deferring:
    """numba's code generator, for a function that has no address yet."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        _environments.append((self._codegen, name, environment))


class _LinkedOnly(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _Deferring(self._codegen)

    def _optimize_final_module(self) -> None:
        """The kernel's does that."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _HelperCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _LinkedOnly(target.codegen(), "helper"), *others)


def attach_environments() -> None:
    """Call this after a kernel is compiled."""
    for codegen, name, environment in _environments:
        if codegen._engine.is_symbol_defined(name):
            codegen.set_env(name, environment)


# These methods are numba's own. Should it drop one, helpers are compiled in the ordinary way.
_RELIED_ON = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals", "_ensure_finalized")
HelperCompiler = _HelperCompiler if all(hasattr(JITCodeLibrary, name) for name in _RELIED_ON) else Compiler
