"""Reliable metering plans, after Vigliassi, London, Delbem and Bretas, "Metering System Planning for State
Estimation via Evolutionary Algorithm and H-delta Matrix".

A plan is *reliable* if it is observable and has no critical measurement, critical set or critical RTU. The paper:

`h_delta`       the matrix of equation (1), in fractions
`candidates`    the meters that could be installed, and their RTUs
`problem`       the candidates with their costs, and the fitness of equation (2)
`decoder`       the three phases of Section II-A, which turn an order of the candidates into a reliable plan
`evolution`     the evolutionary algorithm of Section III-A, which searches the orders

Beyond the paper:

`cuts`          conditions that every reliable plan meets
`pruning`       dropping what a plan can do without
`local_search`  changing a plan in one neighbourhood
`exact`         a search that also bounds the cost from below, and so can prove a plan optimal

`planning` is the way in to both, and `results` holds what they return.
"""
