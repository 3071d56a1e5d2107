"""Passes from a Program to a short Circuit. Internal: programs should import `nbaa`."""
