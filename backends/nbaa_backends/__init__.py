"""Emitters and adapters, one for each framework. Each imports only its own framework."""
