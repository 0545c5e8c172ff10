"""PMU placement, after Denegri, Invernizzi, Milano, Fiorina and Scarpellini, "A Security Oriented Approach to PMU
Positioning for Advanced Monitoring of a Transmission Grid".
"""
