"""PCEP for SR-MPLS over IPv4, with no sockets and no clock: the codec, a session's states, and what to tell a router."""
