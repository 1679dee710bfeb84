"""Stand-ins for PyTorch and CuPy, on the driver's own calls. Their arrays are still on their way to the card when they are handed over."""

import ctypes

import numpy as np

driver = ctypes.CDLL("libcuda.so.1")
driver.simulator_variable.restype = ctypes.POINTER(ctypes.c_longlong)
NON_BLOCKING, DISABLE_TIMING, CUDA = 1, 2, 2


def variable(name):
    return driver.simulator_variable(name.encode()).contents


def call(function, *arguments):
    assert getattr(driver, function)(*(ctypes.c_uint64(value) if isinstance(value, int) else value for value in arguments)) == 0


def made(function, *arguments):
    result = ctypes.c_uint64()
    call(function, ctypes.byref(result), *arguments)
    return result.value


def enter(card):
    call("cuInit", 0)
    call("cuCtxPushCurrent_v2", made("cuDevicePrimaryCtxRetain", card))


def fetch(array):
    """Copies an array with the CUDA array interface, whose rows lie end to end, to the host."""
    interface = array.__cuda_array_interface__
    assert interface["strides"] is None and interface["stream"] is None
    result = np.empty(interface["shape"], interface["typestr"])
    if result.size:
        card = ctypes.c_int()
        call("cuPointerGetAttribute", ctypes.byref(card), 9, interface["data"][0])  # the attribute is the card's place
        enter(card.value)
        pinned = made("cuMemAllocHost_v2", result.nbytes)
        call("cuMemcpyDtoHAsync_v2", pinned, interface["data"][0], result.nbytes, 1)
        call("cuStreamSynchronize", 1)
        ctypes.memmove(result.ctypes.data, pinned, result.nbytes)
        call("cuMemFreeHost", pinned)
    return result


class Array:
    """The same view of a copy on the card as `view` takes of the values."""

    def __init__(self, values, view=lambda whole: whole, card=0):
        enter(card)
        self.whole = np.array(values, order="C")
        self.twin, self.card = view(self.whole), card
        self.stream, self.start = made("cuStreamCreate", NON_BLOCKING), made("cuMemAlloc_v2", self.whole.nbytes)
        self.address = self.start + self.twin.ctypes.data - self.whole.ctypes.data
        self.write(self.whole)

    def write(self, values):
        pinned = made("cuMemAllocHost_v2", values.nbytes)
        ctypes.memmove(pinned, values.ctypes.data, values.nbytes)
        call("cuMemcpyHtoDAsync_v2", self.start, pinned, values.nbytes, self.stream)

    def reshape(self, *shape):
        return type(self)(self.twin.reshape(shape), card=self.card)


class ByInterface(Array):
    @property
    def __cuda_array_interface__(self):
        return {**self.twin.__array_interface__, "data": (self.address, False), "stream": self.stream}


class ByDLPack(Array):
    def __dlpack_device__(self):
        return CUDA, self.card

    def __dlpack__(self, *, stream):
        """NumPy makes the capsule. A tensor starts with its address, and then the kind and the place of its device."""
        event = made("cuEventCreate", DISABLE_TIMING)
        call("cuEventRecord", event, self.stream)
        call("cuStreamWaitEvent", stream, event, 0)
        capsule = self.twin.__dlpack__()
        pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))
        (ctypes.c_uint64 * 2).from_address(pointer_of(capsule, b"dltensor"))[:] = self.address, CUDA + (self.card << 32)
        return capsule
