"""Forwarding as routers do it, under given weights and failures."""
