"""Estimating a network's parameters by linear regression, when every node is measured."""
