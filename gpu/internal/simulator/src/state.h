// A strict stand-in for libcuda, libcublas and libcusolver, for tests only.
// Whatever NVIDIA's documentation forbids or leaves undefined ends the process with a message.
#pragma once
#include <cuda.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>

#include "machine.h"

// Work waits in its stream until a synchronisation, so a result cannot be seen before one.
struct CUstream_st {
	CUcontext context;
	std::deque<std::function<void()>> pending;
	uint64_t finished = 0; // how many pieces of work have left pending
};

struct CUctx_st {
	int retained = 0;
	CUstream_st legacy{this}; // no other stream waits for it unasked, though a blocking one would on a card
};

// Guards one call of the API. fails is set if the test wants this call to fail.
struct Call {
	explicit Call(const char *name, bool needs_context = true);
	std::lock_guard<std::mutex> lock;
	bool fails;
};

CUcontext current_context();
void enqueue(CUstream stream, std::function<void()> work);

template <typename T> T *entries(const T *address, uint64_t count) {
	return static_cast<T *>(storage(reinterpret_cast<uint64_t>(address), count * sizeof(T), sizeof(T)));
}
