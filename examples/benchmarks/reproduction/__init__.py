"""The reproduction of Zhang and Xing's experiments, for paper.py."""
