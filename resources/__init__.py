"""The outside world: the home folder, the services, the store and the warehouse."""
