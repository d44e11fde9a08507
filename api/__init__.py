"""HTTP: routes, request and reply schemas, errors, access control and the web console."""
