"""Writers of topologies and results."""
