// The device's kernels, in float32 and float64. Their contracts are those of
// device.Kernels. After a change, run `make ptx`.
//
// A scalar comes in the kernel's own precision, since most cards convert from float64 as slowly as
// they compute in it. Every index has 64 bits, since n·d passes 2³¹. Neighbouring threads touch
// neighbouring entries. Sums of reals are made in a fixed order, without atomics.

#include "common.cuh"
#include "elements.cuh"
#include "planes.cuh"

#define real float
#define KERNEL(name) extern "C" __global__ void __launch_bounds__(WIDEST_BLOCK, FEWEST_RESIDENT) name##_f32
#include "entries.cuh"
#include "rows.cuh"
#include "sparse.cuh"
#include "repair.cuh"
#include "images.cuh"
#include "recode.cuh"
#undef real
#undef KERNEL

#define real double
#define KERNEL(name) extern "C" __global__ void __launch_bounds__(WIDEST_BLOCK, FEWEST_RESIDENT) name##_f64
#include "entries.cuh"
#include "rows.cuh"
#include "sparse.cuh"
#include "repair.cuh"
#include "images.cuh"
#include "mixture.cuh"
