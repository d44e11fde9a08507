"""Speaking PCEP: the sockets, threads and storage around `engine.routers.pcep`."""
