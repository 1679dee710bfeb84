// What translated kernels are made of. A register holds bits, and each instruction says how to read them.
// It includes little, since every kernel's file reads it.
#pragma once
#include "machine.h"

typedef bool pred;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef unsigned char u8;
typedef unsigned short u16, b16;
typedef unsigned u32, b32;
typedef unsigned long long u64, b64;
struct f16 { u16 bits; operator float() const; };
typedef float f32;
typedef double f64;

const unsigned warp = 32;
const b64 unwritten = ~0ULL; // NaN in both precisions, and no address

// What the threads of a block have in common.
struct Block {
	u32 index, count, width, height;
	const b64 *parameters;
	char *shared;
	u32 shared_bytes;

	// How many threads shuffle together: a warp, or a row of the block if that is shorter.
	u32 lanes() const { return width < warp ? width : warp; }
};

// One thread of a launch.
struct Thread {
	u32 x, y;
	const Block *block;
	b64 *registers;

	int waits_at; // the number of a shuffle or a barrier, or 0 before it starts and after it returns
	bool is_at_barrier;
	b32 offered, distance, received;

	void offer(int shuffle, b32 value, b32 lanes_apart, b32 last_lane, b32 mask) {
		b32 own_group = ~0u >> (warp - block->lanes()) << (y * block->width % warp);
		REQUIRE(lanes_apart < block->lanes() && last_lane == warp - 1 && mask == own_group);
		waits_at = shuffle, is_at_barrier = false, offered = value, distance = lanes_apart;
	}

	void arrive(int barrier) { waits_at = barrier, is_at_barrier = true; }

	template <typename T> T &shared(u32 address) {
		REQUIRE(address + sizeof(T) <= block->shared_bytes && address % sizeof(T) == 0);
		return *reinterpret_cast<T *>(block->shared + address);
	}
};

// The arithmetic of one call of a kernel's function.
struct Count {
	long long f32 = 0, f64 = 0;
	INLINE ~Count() { sim.multiply_adds_f32 += f32, sim.multiply_adds_f64 += f64; }
};

struct CUfunc_st {
	const char *name;
	void (*resume)(Thread &);
	unsigned parameters, registers, most_threads, shared_bytes;
};

extern const CUfunc_st translated_kernels[]; // ends with one that has no name
extern const b64 translated_hash;

template <typename T> INLINE T as(b64 bits) { return T(bits); }
template <> INLINE f32 as(b64 bits) { return __builtin_bit_cast(f32, b32(bits)); }
template <> INLINE f64 as(b64 bits) { return __builtin_bit_cast(f64, bits); }
template <> INLINE f16 as(b64 bits) { return {u16(bits)}; }

// Five bits of exponent, and ten of fraction.
inline f16::operator float() const {
	int exponent = bits >> 10 & 31, fraction = bits & 1023;
	f32 size = exponent ? __builtin_ldexpf(1024 + fraction, exponent - 25) : __builtin_ldexpf(fraction, -24);
	if (exponent == 31) size = fraction ? __builtin_nanf("") : __builtin_inff();
	return bits >> 15 ? -size : size;
}

template <typename T> INLINE b64 bits_of(T value) { return b64(value) & unwritten >> (64 - 8 * sizeof(T)); }
template <> INLINE b64 bits_of(f32 value) { return __builtin_bit_cast(b32, value); }
template <> INLINE b64 bits_of(f64 value) { return __builtin_bit_cast(b64, value); }

template <typename T> INLINE T &global(b64 address) { return *static_cast<T *>(storage(address, sizeof(T), sizeof(T))); }

INLINE u64 fetch_and_add(u64 &sum, u64 addend) { return (sum += addend) - addend; }

template <typename T> INLINE T divisor(T value) { return REQUIRE(value != 0), value; }
template <typename T> INLINE T inverted(T value) { return ~value; }
INLINE pred inverted(pred value) { return !value; }
INLINE s64 widened(s32 value) { return value; }
INLINE u64 widened(u32 value) { return value; }

// A NaN gives way to a number.
template <typename T> INLINE T least(T a, T b) { return a < b || b != b ? a : b; }
template <typename T> INLINE T greatest(T a, T b) { return a > b || b != b ? a : b; }

// A shift by more than the width is one by the width.
template <typename T> INLINE T shifted_left(T value, u32 by) { return by < 8 * sizeof(T) ? value << by : 0; }
template <typename T> INLINE T shifted_right(T value, u32 by) { return by < 8 * sizeof(T) ? value >> by : value < T(0) ? -1 : 0; }

// Puts the low bits of field into base, from the given place on. Our kernels use no field that is empty, or reaches beyond the word.
INLINE b32 with_field(b32 field, b32 base, b32 place, b32 length) {
	REQUIRE(length >= 1 && place + length <= 32);
	b32 mask = ~0u >> (32 - length) << place;
	return (base & ~mask) | (field << place & mask);
}

// Our kernels must never rely on what a card makes of NaN, or of a value beyond the range.
template <typename Whole> INLINE Whole truncated(f64 value) {
	REQUIRE(__builtin_fabs(value) < f64(1ULL << (8 * sizeof(Whole) - 1)));
	return Whole(value);
}

INLINE f32 absolute(f32 value) { return __builtin_fabsf(value); }
INLINE f64 absolute(f64 value) { return __builtin_fabs(value); }
INLINE f32 root(f32 value) { return __builtin_sqrtf(value); }
INLINE f64 root(f64 value) { return __builtin_sqrt(value); }
INLINE f32 fused(f32 a, f32 b, f32 c) { return __builtin_fmaf(a, b, c); }
INLINE f64 fused(f64 a, f64 b, f64 c) { return __builtin_fma(a, b, c); }

INLINE f32 fused_downwards(f32 a, f32 b, f32 c) {
	f64 finer = f64(a) * b + c;
	f32 nearest = f32(finer);
	return nearest > finer ? __builtin_nextafterf(nearest, -__builtin_inff()) : nearest;
}

INLINE f32 rough_power_of_two(f32 exponent) { return exponent < -126 ? 0 : __builtin_exp2f(exponent); }

// A card reads and writes only the upper 32 bits.
INLINE f64 rough_reciprocal(f64 value) {
	const b64 upper = unwritten << 32;
	return as<f64>(bits_of(1 / as<f64>(bits_of(value) & upper)) & upper);
}
