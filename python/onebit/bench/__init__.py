"""Speed on this machine, as `onebit bench` reports it."""
