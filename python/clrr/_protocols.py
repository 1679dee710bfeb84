"""Reads where an array lies on a card, by DLPack or by the CUDA array interface."""

import ctypes
import math
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

# Both protocols, like CUDA, give this number to the stream that is ordered with all default ones.
_LEGACY_STREAM = 1
_CUDA, _CUDA_MANAGED = 2, 13  # DLPack's kinds of device
_DLPACK_KINDS = {0: "int", 1: "uint", 2: "float", 4: "bfloat", 5: "complex", 6: "bool"}


@dataclass(frozen=True, eq=False)
class CardArray:
    """An array in a card's memory. PyTorch, CuPy and Numba take it without a copy."""

    owner: Any
    """It keeps the memory alive."""
    card: int
    address: int
    element: str
    shape: tuple[int, ...]
    steps: tuple[int, ...]
    """Along each axis, in entries."""
    stream: int = 0
    """The one on which it may still be being written, or 0."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """NumPy's type, or for one that it lacks, the nearest that holds every value."""
        return np.dtype("float32" if self.element == "bfloat16" else self.element)

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        return {
            "version": 3,
            "shape": self.shape,
            "typestr": self.dtype.str,
            "data": (self.address, False),
            "strides": None if self.steps == compact_steps(self.shape) else tuple(step * self.dtype.itemsize for step in self.steps),
            "stream": self.stream or None,
        }

    def __reduce__(self) -> NoReturn:
        raise TypeError("an array on a card cannot be pickled or copied by itself; give it to your array library first")

    def as_matrix(self) -> "CardArray | None":
        """Joins all axes but the first. It returns None if no single step leads along them."""
        axes = [(length, step) for length, step in zip(self.shape[1:], self.steps[1:], strict=True) if length != 1] or [(1, 1)]
        lengths, steps = zip(*axes, strict=True)
        if steps != tuple(steps[-1] * step for step in compact_steps(lengths)):
            return None
        return replace(self, shape=(self.shape[0], math.prod(lengths)), steps=(self.steps[0], steps[-1]))

    def layout(self) -> dict[str, Any]:
        """Describes a matrix to the library."""
        (rows, cols), (row_step, col_step) = self.shape, self.steps
        place = {"Card": self.card, "Address": self.address, "Stream": self.stream}
        return {**place, "Element": self.element, "Rows": rows, "Cols": cols, "RowStep": row_step, "ColStep": col_step}


def compact_steps(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


def is_on_card(X: Any) -> bool:
    try:
        return X.__dlpack_device__()[0] in (_CUDA, _CUDA_MANAGED)
    except (AttributeError, TypeError, ValueError, BufferError):  # Arrow, for one, has the method but refuses it for text
        return hasattr(X, "__cuda_array_interface__")


class _Tensor(ctypes.Structure):
    """DLPack's DLTensor, with which a DLManagedTensor starts."""

    _fields_ = [
        ("data", ctypes.c_void_p),
        ("device_type", ctypes.c_int32),
        ("device_id", ctypes.c_int32),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    ]


_open_capsule = ctypes.PYFUNCTYPE(ctypes.POINTER(_Tensor), ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))


def by_dlpack(X: Any) -> CardArray:
    """The producer makes the legacy stream wait for its own."""
    return from_capsule(X.__dlpack__(stream=_LEGACY_STREAM))


def from_capsule(capsule: Any) -> CardArray:
    """The capsule is not marked as used, so it still frees its tensor when it goes."""
    tensor = _open_capsule(capsule, b"dltensor").contents
    kind = _DLPACK_KINDS.get(tensor.code)
    if kind is None or tensor.lanes != 1:
        raise TypeError(f"the array holds DLPack's type {tensor.code}, of {tensor.bits} bits; give real numbers, such as float32")
    shape = tuple(tensor.shape[: tensor.ndim])
    return CardArray(
        owner=capsule,
        card=tensor.device_id,
        address=(tensor.data or 0) + tensor.byte_offset,
        element=kind if kind == "bool" else f"{kind}{tensor.bits}",
        shape=shape,
        steps=tuple(tensor.strides[: tensor.ndim]) if tensor.strides else compact_steps(shape),
        stream=_LEGACY_STREAM,
    )


def by_interface(X: Any) -> CardArray:
    """The interface does not name the card, which is left at 0. Before its version 3 it names no stream, and the default one is meant."""
    interface = X.__cuda_array_interface__
    dtype, shape, strides = np.dtype(interface["typestr"]), tuple(interface["shape"]), interface.get("strides")
    if interface.get("mask") is not None:
        raise TypeError("the array on the card has a mask; mark its missing values by NaN instead")
    if not dtype.isnative or any(stride % dtype.itemsize for stride in strides or ()):
        raise TypeError("the array on the card has swapped bytes, or lies inside records; give a plain copy of it")
    return CardArray(
        owner=X,
        card=0,
        address=interface["data"][0] or 0,
        element=dtype.name,
        shape=shape,
        steps=compact_steps(shape) if strides is None else tuple(stride // dtype.itemsize for stride in strides),
        stream=interface.get("stream") or _LEGACY_STREAM,
    )
