"""Compiles the firmware's viper kernels to ARMv6-M machine code with LLVM."""
