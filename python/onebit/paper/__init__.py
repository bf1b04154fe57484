"""The figures and claims of Wu, Jiang, Liu and Dai's NL1P paper (arXiv 2110.04768), measured."""
