"""Devices, from however a user names one."""

from nbaa.devices.conversion import as_device, save_device

__all__ = ["as_device", "save_device"]
