import os

# Set before NumPy loads. The matrices are small, so BLAS threads only slow the tests down.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
