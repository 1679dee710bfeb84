"""Results that are made only if they are asked for."""

import threading
from collections.abc import Callable
from typing import Any


class Deferred:
    """Calls a function once, when its value is first wanted, and then lets go of it and of all that it held."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make: Callable[[], Any] | None = make
        self._lock = threading.Lock()

    def value(self) -> Any:
        with self._lock:
            if self._make is not None:
                self._value = self._make()
                self._make = None
        return self._value


class HasDeferredFields:
    """A `Deferred` attribute reads as its value. So it does in a pickle or a copy."""

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        return value.value() if isinstance(value, Deferred) else value

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in vars(self)}
