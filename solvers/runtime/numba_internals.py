"""All that the solvers use of Numba's private interface, and a fallback for when that differs.

A kernel is a function that Numba compiles, and its dispatcher is the callable that stands for it.
The subclasses here make kernels quicker to compile and to run, and their cache on disk safe.
Each lists in `OVERRIDES` the private names that it replaces.

Any release of Numba may change what they build on. That is noticed at import (a class or method
is gone, or has other parameters), when a kernel is decorated, or when one fails to compile that
the public `njit` does compile. From then on this process uses `njit`, and no cache: Numba's own
watches only a kernel's own file, so it could serve stale code.
"""

# The base classes are looked up at run time, which mypy cannot follow.
# mypy: disable-error-code="misc"

import inspect
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from importlib import import_module
from io import BytesIO
from pathlib import Path
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba import njit, typeof, types

from solvers.runtime.interpreting import interpreted

# The fallback gives `njit` none of these options.
_KERNEL_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}
_LEAN_OPTIONS = {"_nrt": False, "forceinline": True}  # no reference counts, and always inlined
_CHECKSUM_BYTES = 4
_differences: list[str] = []
_IS_RETRYING = ContextVar("is_retrying", default=False)  # with `njit`, after a failed compilation


def fallback_reason() -> str | None:
    """Return how Numba's internals were found to differ, or None while they are in use."""
    return _differences[0] if _differences else None


def new_dispatcher(function: Any, options: dict[str, Any], is_lean: bool) -> Any:
    """Return a dispatcher that compiles the function on first use, with these options of `njit`."""
    if not _differences:
        private = _KERNEL_OPTIONS | _LEAN_OPTIONS if is_lean else _KERNEL_OPTIONS
        with _noting_differences():
            return _Kernel(function, targetoptions=options | private)
    return njit(**options)(function)


def enable_cache(dispatcher: Any, digest: str) -> None:
    """Cache the kernel on disk if possible, in files valid only for this digest of its sources."""
    if not _differences:
        with _noting_differences(), suppress(RuntimeError):  # No folder is writable.
            dispatcher.cache_under(digest)


def cache_folder(dispatcher: Any) -> Path | None:
    """Return the folder of the kernel's cache files, or None if it has no cache."""
    if not _differences:
        with _noting_differences():
            if folder := dispatcher.stats.cache_path:
                return Path(folder)
    return None


def emit_prefetch(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> None:
    """Generate the instruction that prefetches `array[index]`. The fallback omits this hint."""
    if _uses_njit():
        return
    int32 = ir.IntType(32)
    data = context.make_array(array_type)(context, builder, array).data
    address = builder.bitcast(builder.gep(data, [index]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(function, [address, *map(int32, (0, 3, 1))])  # for reading, soon, of data


def import_array_math() -> None:
    """Import now the module in which Numba looks for BLAS. If it has moved, do nothing."""
    with suppress(ImportError):
        import_module("numba.np.arraymath")


def watch_compiler(
    on_compile: Callable[[Any], None], on_lock: Callable[[], None], on_unlock: Callable[[], None]
) -> ExitStack:
    """Report the compiler's work until the result is closed, or nothing if Numba's events differ.

    `on_compile` gets each dispatcher that starts to compile. The other two are called as the
    compiler's re-entrant lock is taken and released, which also happens to load from the cache.
    """

    def on_compile_event(event: Any) -> None:
        data = getattr(event, "data", None)
        if isinstance(data, dict) and "dispatcher" in data:
            on_compile(data["dispatcher"])

    with suppress(Exception), ExitStack() as stack:
        _check_overrides(_Listener)
        events = import_module("numba.core.event")
        for kind, listener in (
            ("numba:compiler_lock", _Listener(lambda _: on_lock(), on_unlock)),
            ("numba:compile", _Listener(on_compile_event, lambda: None)),
        ):
            unregister = events.unregister
            events.register(kind, listener)
            stack.callback(unregister, kind, listener)
        return stack.pop_all()
    return ExitStack()


def _uses_njit() -> bool:
    return bool(_differences) or _IS_RETRYING.get()


@contextmanager
def _noting_differences() -> Iterator[None]:
    """Turn any error in the block into the switch to the fallback."""
    try:
        yield
    except Exception as error:
        _note_difference(error)


def _note_difference(error: Exception) -> None:
    first_line = str(error).partition("\n")[0]
    _differences.append(f"{type(error).__name__}: {first_line:.80}")


def _base(module: str, name: str) -> Any:
    """Return a class of `numba.core`, or `object` if it is gone or cannot be subclassed."""
    with suppress(Exception):
        found = getattr(import_module(f"numba.core.{module}"), name)
        type(name, (found,), {})
        return found
    return object


def _check_overrides(subclass: Any) -> None:
    """Raise unless the base class has each name in `OVERRIDES`, with the same parameters."""
    for name in subclass.OVERRIDES:
        if not hasattr(subclass.__base__, name):
            raise AttributeError(f"{name} or its class is gone")
        ours, theirs = getattr(subclass, name), getattr(subclass.__base__, name)
        if inspect.isfunction(ours) and _parameter_kinds(ours) != _parameter_kinds(theirs):
            raise TypeError(f"{name} has other parameters")


def _parameter_kinds(method: Any) -> list[Any]:
    return [each.kind for each in inspect.signature(method).parameters.values()]


class _Kernel(_base("registry", "CPUDispatcher")):
    """The dispatcher of a kernel as Python calls it.

    Most of a small kernel's compile time would go into its interface to Python and into caching
    it. So other kernels call a `_Callee`, a second dispatcher that has neither.
    """

    OVERRIDES = ("_numba_type_", "_compile_for_args")

    def __init__(self, function: Any, *args: Any, **kws: Any) -> None:
        super().__init__(function, *args, **kws)
        # Read now: if Numba has renamed these, the decorator can still return `njit`'s dispatcher.
        self._function, self._options = self.py_func, self.targetoptions

    def cache_under(self, digest: str) -> None:
        if not hasattr(self, "_cache"):
            raise AttributeError("a dispatcher has no _cache")
        self._cache = _Cache(self.py_func, digest)

    @property
    def _numba_type_(self) -> Any:
        """The type by which other kernels call this one."""
        return typeof(self._public if _uses_njit() else self._callee)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        """Return what to call with arguments of new types. If compiling fails, try `njit`."""
        if function := interpreted(self, args):
            return function
        if not _differences:
            try:
                return super()._compile_for_args(*args, **kws)
            except Exception as error:
                retrying = _IS_RETRYING.set(True)
                try:  # An error in the kernel itself is raised again here, and changes nothing.
                    self._public._compile_for_args(*args, **kws)
                finally:
                    _IS_RETRYING.reset(retrying)
                _note_difference(error)
        return self._public

    @cached_property
    def _callee(self) -> Any:
        return _Callee(self._function, targetoptions=self._options | {"no_cpython_wrapper": True})

    @cached_property
    def _public(self) -> Any:
        names = self._options.keys() - _KERNEL_OPTIONS.keys() - _LEAN_OPTIONS.keys()
        return njit(**{name: self._options[name] for name in names})(self._function)


class _Callee(_base("registry", "CPUDispatcher")):
    """The dispatcher of a kernel as other kernels call it.

    Constants and 32-bit integers are passed as int64, so they cause no further compilation.
    """

    OVERRIDES = ("get_call_template",)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        general = (types.unliteral(kind) for kind in args)
        return super().get_call_template(
            tuple(types.int64 if kind == types.int32 else kind for kind in general), kws
        )


class _Cache(_base("caching", "FunctionCache")):
    """The cache of one kernel. Whatever cannot be loaded from it is compiled and saved again."""

    OVERRIDES = ("_impl_class", "load_overload", "save_overload")

    def __init__(self, function: Any, digest: str) -> None:
        self._digest = digest
        self._renamed = FunctionType(function.__code__, {}, closure=function.__closure__)
        self._renamed.__qualname__ = f"{function.__qualname__}.{digest}"  # This names the files.
        self._open(_ReadableFolders)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            if found := super().load_overload(sig, target_context):
                return found
        with suppress(Exception):  # What a read-only folder lacks is kept in a writable one.
            self._open(super()._impl_class)  # Numba's own choice is the first writable folder.
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk is no reason to stop solving.
            super().save_overload(sig, data)

    def _open(self, folder_chooser: Any) -> None:
        self._impl_class = folder_chooser
        super().__init__(self._renamed)
        if not hasattr(self, "_cache_file"):
            raise AttributeError("a cache has no _cache_file")
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, self._digest)


class _CheckedFiles(_base("caching", "IndexDataCacheFile")):
    """A kernel's index file (.nbi), and its data files (.nbc), one for each signature.

    Each file ends in a checksum, which unpickling ignores. A damaged file counts as absent.
    """

    OVERRIDES = ("load", "save", "_load_index", "_load_data", "_open_for_write")

    def __init__(self, folder: str, name: str, digest: str) -> None:
        super().__init__(cache_path=folder, filename_base=name, source_stamp=digest)
        self._folder, self._index = Path(folder), Path(self._index_path)

    def load(self, key: Any) -> Any:
        # A new index uses the names of old data files again, and is written before its data.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def _load_index(self) -> Any:
        if _is_intact(self._index):
            with suppress(Exception):  # A signature may name a class that no longer exists.
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._folder / name) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        content = BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + _checksum(content.getvalue()))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _is_intact(path: Path) -> bool:
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return content[-_CHECKSUM_BYTES:] == _checksum(content[:-_CHECKSUM_BYTES])


class _ReadableFolders(_base("caching", "CompileResultCacheImpl")):
    """Chooses the first cache folder that can be written or that already holds the kernel."""

    OVERRIDES = ("_locator_classes",)

    @property
    def _locator_classes(self) -> list[Any]:
        # A locator stands for a folder: NUMBA_CACHE_DIR, the one beside the code, or the user's.
        return list(map(_also_for_reading, super()._locator_classes[:3]))


@cache
def _also_for_reading(locator: Any) -> Any:
    """Return a locator that also accepts a read-only folder, such as one in a container's image."""

    class Locator(locator):
        def __init__(self, function: Any, source: str) -> None:
            super().__init__(function, source)
            self._index = f"{Path(source).stem}.{function.__qualname__}-*.nbi"

        def ensure_cache_path(self) -> None:
            try:
                super().ensure_cache_path()
            except OSError:
                if not any(Path(self.get_cache_path()).glob(self._index)):
                    raise

    return Locator


class _Listener(_base("event", "Listener")):
    """Passes the start and the end of one kind of Numba's events on to two functions."""

    OVERRIDES = ("on_start", "on_end")

    def __init__(self, started: Callable[[Any], None], ended: Callable[[], None]) -> None:
        self._started, self._ended = started, ended

    def on_start(self, event: Any) -> None:
        self._started(event)

    def on_end(self, event: Any) -> None:
        self._ended()


with _noting_differences():
    for _subclass in (_Kernel, _Callee, _Cache, _CheckedFiles, _ReadableFolders):
        _check_overrides(_subclass)
