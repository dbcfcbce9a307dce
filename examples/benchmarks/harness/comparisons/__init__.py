"""Solvers side by side inside a host: ranks, tables and charts."""
