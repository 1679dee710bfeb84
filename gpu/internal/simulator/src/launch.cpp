// Modules and launches. The kernels are the shipped PTX, translated for the host.
#include <elf.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "ptx.h"
#include "state.h"

struct CUmod_st {};

namespace {
// The order of the lanes, and that of the warps, turns each time, so that a race cannot hide behind one order.
struct Order {
	bool backwards = false;
	void turn() { backwards = !backwards; }
	unsigned operator()(unsigned place, unsigned count) const { return backwards ? count - 1 - place : place; }
} lane_order, warp_order;

// Runs each lane to its next shuffle, and then exchanges their values, until all have returned or are at a barrier.
void run_group(CUfunction kernel, Thread *lanes, unsigned count) {
	lane_order.turn();
	do {
		for (unsigned lane = 0; lane < count; lane++) kernel->resume(lanes[lane_order(lane, count)]);
		for (unsigned lane = 0; lane < count; lane++) {
			if (lanes[lane].waits_at != lanes[0].waits_at) violation("the lanes of a warp wait at different places");
			lanes[lane].received = lanes[lane ^ lanes[lane].distance].offered;
		}
	} while (lanes[0].waits_at && !lanes[0].is_at_barrier);
}

// A group of lanes runs as far ahead of the others as the barriers let it.
void run_block(CUfunction kernel, std::vector<Thread> &threads) {
	unsigned lanes = threads[0].block->lanes(), groups = threads.size() / lanes;
	warp_order.turn();
	do {
		for (unsigned g = 0; g < groups; g++) run_group(kernel, &threads[lanes * warp_order(g, groups)], lanes);
		for (unsigned g = 0; g < groups; g++) {
			if (threads[lanes * g].waits_at != threads[0].waits_at) violation("the warps of a block are at different barriers");
		}
	} while (threads[0].waits_at);
}

void run_grid(CUfunction kernel, unsigned blocks, unsigned width, unsigned height, const b64 *parameters) {
	std::vector<Thread> threads(width * height);
	std::vector<b64> registers(threads.size() * kernel->registers, unwritten), shared;
	for (unsigned index = blocks; index-- > 0;) {
		shared.assign(kernel->shared_bytes / sizeof(b64), unwritten);
		Block block{index, blocks, width, height, parameters, reinterpret_cast<char *>(shared.data()), kernel->shared_bytes};
		for (unsigned t = 0; t < threads.size(); t++) threads[t] = {t % width, t / width, &block, &registers[t * kernel->registers]};
		run_block(kernel, threads);
	}
}

// Machine code cannot run here, so it is only checked against the card. It suits those of its own major version, from its minor one up.
bool suits_the_card(const Elf64_Ehdr &cubin) {
	const int first_of_second_layout = 8;
	int capability = (cubin.e_ident[EI_ABIVERSION] < first_of_second_layout ? cubin.e_flags : cubin.e_flags >> 8) & 0xff;
	return cubin.e_machine == EM_CUDA && capability / 10 == sim.major && capability % 10 <= sim.minor;
}

b64 fnv_hash(const char *text) {
	b64 hash = 0xcbf29ce484222325;
	for (; *text; text++) hash = (hash ^ static_cast<unsigned char>(*text)) * 0x100000001b3;
	return hash;
}
} // namespace

extern "C" {

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
	Call call(__func__);
	if (call.fails) return CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
	if (strncmp(static_cast<const char *>(image), ELFMAG, SELFMAG)) {
		if (fnv_hash(static_cast<const char *>(image)) != translated_hash) violation("the simulator was built from other PTX");
		sim.ptx_compilations++;
	} else if (sim.refuses_cubins || !suits_the_card(*static_cast<const Elf64_Ehdr *>(image))) {
		return CUDA_ERROR_NO_BINARY_FOR_GPU;
	}
	*module = new CUmod_st;
	return sim.module_loads++, sim.live_objects++, CUDA_SUCCESS;
}

CUresult cuModuleUnload(CUmodule module) {
	Call call(__func__);
	delete module;
	return sim.live_objects--, call.fails ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule, const char *name) {
	Call call(__func__);
	for (const CUfunc_st *kernel = translated_kernels; kernel->name && !call.fails; kernel++) {
		if (!strcmp(kernel->name, name)) return *function = const_cast<CUfunction>(kernel), CUDA_SUCCESS;
	}
	return CUDA_ERROR_NOT_FOUND;
}

CUresult cuLaunchKernel(CUfunction f, unsigned blocks, unsigned grid_y, unsigned grid_z, unsigned width, unsigned height,
                        unsigned block_z, unsigned shared, CUstream stream, void **parameters, void **extra) {
	Call call(__func__);
	REQUIRE(blocks >= 1 && blocks < 1u << 31 && width >= 1 && height >= 1 && width * height <= f->most_threads);
	REQUIRE((width % warp == 0 || warp % width == 0) && width * height % warp == 0);
	REQUIRE(grid_y == 1 && grid_z == 1 && block_z == 1 && shared == 0 && !extra);
	if (call.fails) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
	std::vector<b64> words(f->parameters);
	for (unsigned p = 0; p < f->parameters; p++) memcpy(&words[p], parameters[p], sizeof(b64));
	enqueue(stream, [=] { run_grid(f, blocks, width, height, words.data()); });
	sim.threads += 1LL * blocks * width * height;
	return sim.launches++, CUDA_SUCCESS;
}
}
