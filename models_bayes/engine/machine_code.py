"""Compile LLVM's text for this processor, and keep the result between runs."""

from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from stifftail.core.cache import cache_folder, keep_in_cache, keep_newest, read_cache
from stifftail.core.hashes import digest

MOST_KEPT = 200
"""The most compiled models that the cache keeps. A model's data are part of its code, so every season adds some."""

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()


def machine_code(text: str, optimisation: int) -> Any:
    """Compile LLVM's text, or load it from the cache, and give the execution engine that holds its functions."""
    target, features = llvm.Target.from_default_triple(), llvm.get_host_cpu_features().flatten()
    machine = target.create_target_machine(features=features, opt=optimisation, jit=True)
    file = cache_folder() / f"model-{digest(llvmlite.__version__, target.triple, features, optimisation, text)}.o"
    kept = read_cache(file)
    # Given kept code, LLVM does not look at the module, so the text need not even be parsed.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("" if kept else text), machine)
    engine.set_object_cache(lambda _, code: _keep(file, code), lambda _: kept)
    engine.finalize_object()
    return engine


def _keep(file: Path, code: bytes) -> None:
    keep_in_cache(file, code)
    keep_newest("model-*.o", MOST_KEPT)
