"""The algorithm as Zhang and Xing published it, and the paper's baselines."""
