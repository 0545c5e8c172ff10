"""Bus credibility and data exchange, after Huang and Lei, "A Knowledge Based Data Exchange Design for Distributed
Mega-RTO Operations".
"""
