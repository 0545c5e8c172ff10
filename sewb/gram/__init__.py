"""Critical sets by the Gram matrix, after de Almeida, Asada and Garcia, "Identifying Critical Sets in State
Estimation Using Gram Matrix". Equation and step numbers are the paper's.
"""
