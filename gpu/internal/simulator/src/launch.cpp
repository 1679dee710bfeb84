// Modules and launches. The kernels are the shipped sources, compiled for the
// host. Each thread of a block is a fiber that runs until its next barrier.
#include <dlfcn.h>
#include <setjmp.h>
#include <ucontext.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "state.h"

namespace {
struct Index { unsigned x; } threadIdx, blockIdx, gridDim;

struct Fiber {
	jmp_buf resume;
	int barrier; // the line at which it waits, or 0 when it has returned
};
std::vector<Fiber *> fibers;
jmp_buf scheduler;
std::function<void()> kernel;

__attribute__((noinline)) void pause_at(int barrier) {
	Fiber *self = fibers[threadIdx.x];
	self->barrier = barrier;
	if (!_setjmp(self->resume)) _longjmp(scheduler, 1);
}

void fiber_main() {
	for (;;) pause_at(0), kernel();
}

__attribute__((noinline)) void resume(unsigned thread) {
	threadIdx.x = thread;
	if (_setjmp(scheduler)) return;
	if (thread < fibers.size()) _longjmp(fibers[thread]->resume, 1);
	const size_t stack = 64 << 10;
	static ucontext_t start;
	fibers.push_back(new Fiber());
	getcontext(&start);
	start.uc_stack = {malloc(stack), 0, stack};
	makecontext(&start, fiber_main, 0);
	setcontext(&start);
}

// The order of the threads turns from block to block, so that a race cannot hide behind one order.
void run_block(unsigned threads) {
	static bool backwards;
	while (fibers.size() < threads) resume(fibers.size());
	backwards = !backwards;
	do {
		for (unsigned t = 0; t < threads; t++) resume(backwards ? threads - 1 - t : t);
		for (unsigned t = 1; t < threads; t++) {
			if (fibers[t]->barrier != fibers[0]->barrier) violation("the threads of a block are at different barriers");
		}
	} while (fibers[0]->barrier);
}
} // namespace

using std::exp;
using std::fabs;
using std::log;
using std::sqrt;
#define __global__
#define __device__
#define __launch_bounds__(threads)
#define __shared__ static
#define __syncthreads() pause_at(__LINE__)
#define GLOBAL(type, address) (*static_cast<type *>(storage(address, sizeof(type), sizeof(type))))
#include "kernels.cu"

struct CUfunc_st {
	void *code;
	std::vector<bool> is_double; // of each parameter, as the PTX declares it
	unsigned most_threads;
};

struct CUmod_st {
	std::string ptx;
	std::map<std::string, CUfunc_st> functions;
};

// Integers and doubles travel in separate registers, so one signature can call any kernel.
template <size_t... I> static void invoke(void *code, const u64 *words, const double *d, std::index_sequence<I...>) {
	reinterpret_cast<void (*)(double, double, double, double, double, double, double, double, decltype((u64)I)...)>(code)(
	    d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7], words[I]...);
}

extern "C" {

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
	Call call(__func__);
	if (call.fails) return CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
	*module = new CUmod_st{static_cast<const char *>(image), {}};
	REQUIRE((*module)->ptx.find(".address_size 64") != std::string::npos);
	return sim.live_objects++, CUDA_SUCCESS;
}

CUresult cuModuleUnload(CUmodule module) {
	Call call(__func__);
	delete module;
	return sim.live_objects--, call.fails ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
	Call call(__func__);
	const std::string &ptx = module->ptx;
	size_t at = ptx.find(".entry " + std::string(name) + "("), end = ptx.find(')', at);
	if (call.fails || at == std::string::npos) return CUDA_ERROR_NOT_FOUND;
	Dl_info self;
	dladdr(reinterpret_cast<void *>(&cuModuleGetFunction), &self);
	CUfunc_st found{dlsym(dlopen(self.dli_fname, RTLD_NOW), name), {}, (unsigned)atoi(&ptx[ptx.find(".maxntid", end) + 8])};
	REQUIRE(found.code);
	while ((at = ptx.find(".param .", at + 1)) < end) {
		std::string type = ptx.substr(at + 8, 3);
		REQUIRE(type == "u64" || type == "f64");
		found.is_double.push_back(type == "f64");
	}
	*function = &(module->functions[name] = found);
	return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction f, unsigned blocks, unsigned grid_y, unsigned grid_z, unsigned threads, unsigned block_y,
                        unsigned block_z, unsigned shared, CUstream stream, void **parameters, void **extra) {
	Call call(__func__);
	REQUIRE(blocks >= 1 && blocks < 1u << 31 && threads >= 1 && threads <= f->most_threads);
	REQUIRE(grid_y == 1 && grid_z == 1 && block_y == 1 && block_z == 1 && shared == 0 && !extra);
	if (call.fails) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
	std::array<u64, 32> words{};
	std::array<double, 8> doubles{};
	for (size_t p = 0, w = 0, d = 0; p < f->is_double.size(); p++) {
		memcpy(f->is_double[p] ? (void *)&doubles.at(d++) : (void *)&words.at(w++), parameters[p], 8);
	}
	enqueue(stream, [=, code = f->code] {
		kernel = [&] { invoke(code, words.data(), doubles.data(), std::make_index_sequence<32>()); };
		gridDim.x = blocks;
		for (blockIdx.x = blocks; blockIdx.x-- > 0;) run_block(threads);
	});
	return sim.launches++, CUDA_SUCCESS;
}
}
