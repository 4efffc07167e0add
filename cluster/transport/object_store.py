"""Keeping the driver out of Ray's object store during a search.

Once the driver's node is shut down, Ray ends the driver at its next use of that store: when it reads or releases a
report there, or owns an object that was lost. A driver that has nothing there lives to save what was found. The
price is that reports travel several times slower, which matters only if the sets pass through the driver.
"""

from typing import Any

import ray

_SHARED_FROM_BYTES = 1 << 16
# With these variables, a worker sends its reports inside its replies. The limit of gRPC is twice as high.
INLINE = dict.fromkeys(
    ("RAY_max_direct_call_object_size", "RAY_task_rpc_inlined_bytes_limit"), str(256 << 20)
)


def shared(value: Any, nbytes: int) -> Any:
    """A large argument is stored once for all calls that take it. Keep the result no longer than they run."""
    return ray.put(value) if nbytes > _SHARED_FROM_BYTES else value
