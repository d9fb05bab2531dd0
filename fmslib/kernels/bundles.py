"""Named tuples that kernels pass by address.

Numba passes a tuple by value, and an array in it as seven words. A `Problem` would then be some
hundreds of arguments to every small routine, and most of the compiling would go into shuffling
them. A *bundle* is instead unpacked once, when Python calls a kernel, into a block on the stack.
Routines pass that block's address, and read a field when they need it.

To Python a bundle is an ordinary named tuple. A kernel may read its fields and write into its
arrays, but can neither make a bundle nor return one.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import extending, typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate

Class = TypeVar("Class", bound=type)


class _Bundle(types.Type):
    """Numba's type for a bundle: the name and the type of each field."""

    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.title, self.fields = name, fields
        super().__init__(f"{name}({', '.join(f'{key}: {kind}' for key, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        return self.title, ()


def bundle(cls: Class) -> Class:
    """Have kernels take this kind of named tuple by address."""

    @extending.typeof_impl.register(cls)
    def _(value: Any, context: Any) -> _Bundle:
        return _Bundle(cls.__name__, {key: typeof(each) for key, each in value._asdict().items()})

    return cls


extending.register_model(_Bundle)(extending.models.OpaqueModel)


def _layout(context: Any, kind: types.Type) -> ir.Type:
    """A bundle's block. One within it is laid out in place, which saves following an address."""
    if isinstance(kind, _Bundle):
        return ir.LiteralStructType([_layout(context, each) for each in kind.fields.values()])
    return context.get_value_type(kind)


def _fill(c: Any, kind: types.Type, given: Any, address: Any) -> None:
    """Unpack a Python object there. Numba has already checked its type, so this cannot fail."""
    if isinstance(kind, _Bundle):
        for place, each in enumerate(kind.fields.values()):
            field = cgutils.gep_inbounds(c.builder, address, 0, place)
            _fill(c, each, c.pyapi.tuple_getitem(given, place), field)
    elif isinstance(kind, types.Array):
        c.pyapi.numba_array_adaptor(given, c.builder.bitcast(address, cgutils.voidptr_t))
    else:
        c.builder.store(c.unbox(kind, given).value, address)


@extending.unbox(_Bundle)
def _unbox(kind: _Bundle, given: Any, c: Any) -> extending.NativeValue:
    """What Numba does with a bundle that Python passes to a kernel."""
    block = cgutils.alloca_once(c.builder, _layout(c.context, kind))
    _fill(c, kind, given, block)
    return extending.NativeValue(c.builder.bitcast(block, cgutils.voidptr_t))


@extending.infer_getattr
class _Fields(AttributeTemplate):
    """Tells Numba the type of `bundle.name`."""

    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> types.Type | None:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(_Bundle)
def _field(context: Any, builder: Any, kind: _Bundle, block: Any, name: str) -> Any:
    """The code for `bundle.name`."""
    block = builder.bitcast(block, _layout(context, kind).as_pointer())
    address = cgutils.gep_inbounds(builder, block, 0, list(kind.fields).index(name))
    if isinstance(kind.fields[name], _Bundle):
        return builder.bitcast(address, cgutils.voidptr_t)
    value = builder.load(address)
    # The block never changes, so a loop need not read the field again after writing to an array.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
