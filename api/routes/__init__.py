"""The routes, one module a resource. `api.application` lists them."""
