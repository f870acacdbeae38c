"""Ageing, health, outage risk and dispatch from wind turbine SCADA exports."""
