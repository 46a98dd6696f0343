"""The lower end of the gap."""
