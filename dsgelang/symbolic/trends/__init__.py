"""From a growing model to a stationary one."""
