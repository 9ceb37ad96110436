"""Routers in network namespaces, and the means to manage them and send packets through them."""
