"""The operations that kernels cannot write in Python, as LLVM code. Only a compilation imports them."""
