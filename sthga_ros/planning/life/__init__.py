"""Spending the batteries so that the network lives longest."""
