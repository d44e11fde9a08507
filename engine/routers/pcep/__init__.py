"""PCEP for SR-MPLS over IPv4, without sockets or a clock: the codec, a session's states, and what to order."""
