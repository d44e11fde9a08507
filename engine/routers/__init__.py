"""What routers make of published weights: next hops and configuration."""
