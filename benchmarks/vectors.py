"""Hold Numba, BLAS and the C compiler to AVX2, which is what most readers have."""

import os

from llvmlite import binding

_HASWELL = (
    "64bit avx avx2 bmi bmi2 cmov cx16 f16c fma lzcnt movbe popcnt "
    "sse sse2 sse3 sse4.1 sse4.2 ssse3 xsave"
)
# All of these are read on import, so they work only in a new process.
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in _HASWELL.split()),
    "OPENBLAS_CORETYPE": "Haswell",
}


def processor_has(feature: str) -> bool:
    return bool(binding.get_host_cpu_features().get(feature))


def held_to_avx2() -> bool:
    return AVX2.items() <= os.environ.items()


def c_flags() -> dict[str, list[str]]:
    """For each way to build the C baseline, a name and its flags."""
    if held_to_avx2():
        return {"C": ["-march=haswell"]}
    if not processor_has("avx512f"):
        return {"C": ["-march=native"]}
    return {
        f"C, {bits}-bit": ["-march=native", f"-mprefer-vector-width={bits}"]
        for bits in (256, 512)
    }
