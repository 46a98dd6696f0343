"""A user's own methods: a function, a function in a file, or a file of routes."""
