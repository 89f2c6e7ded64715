"""The arithmetic of each model's expansions. The one named `af3.msa_stack` is the function `msa_stack` of `af3.py`.

Each takes the tensors that it declares, its settings and the pass, and returns the tensors that it gives.
"""
