// The types of entry that other libraries keep on a card, besides float32 and float64.

// As in gpu/array.go.
enum Element { UINT8, INT8, UINT16, INT16, UINT32, INT32, UINT64, INT64, FLOAT16, BFLOAT16 };

__device__ inline float from_float16(unsigned short bits) {
	float value;
	asm("cvt.f32.f16 %0, %1;" : "=f"(value) : "h"(bits));
	return value;
}

template <typename T> __device__ T element_at(u64 address, i64 place, i64 element) {
#define AS(type) reinterpret_cast<type *>(address)[place]
	if (element == UINT8) return AS(unsigned char);
	if (element == INT8) return AS(signed char);
	if (element == UINT16) return AS(unsigned short);
	if (element == INT16) return AS(short);
	if (element == UINT32) return AS(unsigned);
	if (element == INT32) return AS(int);
	if (element == UINT64) return AS(u64);
	if (element == INT64) return AS(i64);
	if (element == FLOAT16) return from_float16(AS(unsigned short));
	return __uint_as_float((unsigned)AS(unsigned short) << 16);
#undef AS
}
