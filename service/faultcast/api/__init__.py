"""The HTTP routes: one router and its schemas to a resource."""
