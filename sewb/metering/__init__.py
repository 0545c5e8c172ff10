"""Reliable metering plans, after Vigliassi, London, Delbem and Bretas, "Metering System Planning for State
Estimation via Evolutionary Algorithm and H-delta Matrix".
"""
