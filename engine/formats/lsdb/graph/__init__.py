"""From advertisements to routers and links, as a router computes them."""
