"""Fixed-size records, declared once as annotated classes.

The class gives mypy the field names, and `dtype_of` gives NumPy and numba the layout. It is never
instantiated: in a kernel, a row of a `Table[Order]` is an `Order`.
"""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Row = TypeVar("Row")

I64 = Annotated[int, np.int64]
I32 = Annotated[int, np.int32]
U32 = Annotated[int, np.uint32]
U16 = Annotated[int, np.uint16]
U8 = Annotated[int, np.uint8]
Bool = Annotated[bool, np.bool_]

Bytes = NDArray[np.uint8]
Rows = NDArray[np.void]
"""A structured array as Python code sees it, with whole columns by name."""


class Table(Protocol[Row]):
    """A one-dimensional array as a kernel sees it, one row at a time."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __getitem__(self, index: int, /) -> Row: ...
    def __setitem__(self, index: int, row: Row, /) -> None: ...


@cache
def dtype_of(declared: Any) -> np.dtype[Any]:
    """The layout of a record class, or of one `Annotated[type, dtype]` field."""
    if hasattr(declared, "__metadata__"):
        layout: np.dtype[Any] = np.dtype(declared.__metadata__[0])
        return layout
    fields = get_type_hints(declared, include_extras=True)
    return np.dtype([(name, dtype_of(field)) for name, field in fields.items()], align=True)
